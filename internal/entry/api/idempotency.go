package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strings"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
)

const (
	idempotencyHeader = "Idempotency-Key"
	replayedHeader    = "Idempotent-Replayed"
	// idempotentParam makes the header a condition of the call. A node that is
	// too old to know the header ignores it, but refuses an unknown parameter.
	idempotentParam = "idempotent"
)

// once makes a handler honour Idempotency-Key. Its feature must make what it
// makes from the caller's key.Seed, and its view must be known to subject.
func (a *API) once(status int, h handler) handler {
	return func(c *call) (any, error) {
		k, err := c.idempotencyKey()
		if err != nil {
			return nil, err
		}
		if k == "" {
			return h(c)
		}
		r := c.gin.Request
		asked := idempotency.Call{Key: k, Secret: a.presentedKey(&usualHeaders, r.Header.Values, r.URL.RawQuery), Request: c.canonical()}
		answer, err := a.Features.Idempotency.Do(c.ctx, c.caller, asked, func(caller authority.Caller) (idempotency.Answer, error) {
			c.caller = caller
			return c.answer(status, h)
		})
		if err != nil {
			return nil, err
		}
		if answer.Replayed {
			c.gin.Header(replayedHeader, "true")
		}
		var version etag
		if json.Unmarshal(answer.Body, &version) == nil && version.ETag != "" {
			c.gin.Header("ETag", version.ETag)
		}
		contentType := jsonType
		if answer.Status >= http.StatusBadRequest {
			contentType = "application/problem+json"
		}
		writeJSON(c.gin, answer.Status, contentType, json.RawMessage(answer.Body))
		return nil, nil
	}
}

// idempotencyKey is "" for a call that has none.
func (c *call) idempotencyKey() (idempotency.Key, error) {
	values, demanded := c.gin.Request.Header[idempotencyHeader], c.query.Get(idempotentParam)
	switch {
	case demanded != "" && demanded != "true":
		return "", key.Invalid(idempotentParam, "must be true, or be left out")
	case len(values) > 1:
		return "", key.Invalid(idempotencyHeader, "is given more than once")
	case len(values) == 1:
		k, err := idempotency.ParseKey(values[0])
		return k, inField(idempotencyHeader, err)
	case demanded != "":
		return "", key.Invalid(idempotencyHeader, "is required with ?%s=true", idempotentParam)
	}
	return "", nil
}

// canonical is the request without what does not change its meaning: how the
// caller's key came, and the spacing and order of the body's members.
func (c *call) canonical() []byte {
	query, body := maps.Clone(c.query), c.body
	delete(query, queryKey)
	delete(query, idempotentParam)
	if len(body) == 0 {
		body = []byte("{}")
	}
	var value any
	decoder := json.NewDecoder(bytes.NewReader(body))
	if decoder.UseNumber(); json.Valid(body) && decoder.Decode(&value) == nil {
		body, _ = json.Marshal(value) // what was decoded can be encoded
	}
	return fmt.Appendf(nil, "%s %q %s %s", c.gin.Request.Method, c.gin.Request.URL.Path, query.Encode(), body)
}

// answer runs h. What asks the caller to try again stays an error.
func (c *call) answer(status int, h handler) (answer idempotency.Answer, err error) {
	view, err := h(c)
	if err != nil {
		p := problemFor(err)
		if p.Status >= http.StatusInternalServerError || p.retryAfter > 0 {
			return answer, err
		}
		view, status = p, p.Status
	}
	answer.Status = status
	answer.Account, answer.KeyID = c.subject(view)
	answer.Body, err = json.Marshal(view)
	return answer, err
}

// subject is the account that an answer is about, and the key whose secret it holds.
func (c *call) subject(view any) (key.AccountID, key.ID) {
	none := new(key.NoAccount)
	switch v := view.(type) {
	case keyView:
		return *cmp.Or(v.AccountID, none), v.ID
	case gatewayView:
		return *cmp.Or(v.AccountID, none), v.KeyID
	case accountView:
		return v.ID, key.ID{}
	}
	id, err := key.ParseAccountID(string(c.accountID()))
	if err == nil && c.caller.IsMaster() && strings.HasPrefix(c.gin.FullPath(), "/v1/accounts/") {
		return id, key.ID{}
	}
	return c.caller.AccountID, key.ID{}
}
