package api

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
)

const jsonType = "application/json"

// call is an authenticated request to a management route.
type call struct {
	ctx     context.Context
	caller  authority.Caller
	gin     *gin.Context
	query   url.Values
	body    []byte
	traffic cache.Traffic
}

// handler answers a call with a value to encode as JSON, unless it has written
// the answer itself.
type handler func(*call) (any, error)

// managed wraps a handler that takes the named query parameters.
func (a *API) managed(status int, h handler, params []string, traffic cache.Traffic) gin.HandlerFunc {
	return func(c *gin.Context) {
		c.Header("Cache-Control", "no-store")
		// The body comes first. Judged before it, a caller could hold its body
		// back and act long after its key was revoked.
		body, err := readBody(c, nil)
		var caller authority.Caller
		if err == nil {
			caller, err = a.authenticate(c.Request, traffic)
		}
		var query url.Values
		if err == nil {
			query, err = parseQuery(c.Request.URL.RawQuery, params)
		}
		var answer any
		if err == nil {
			answer, err = h(&call{c.Request.Context(), caller, c, query, body, traffic})
		}
		if err != nil {
			a.fail(c, err)
		} else if !c.Writer.Written() {
			writeJSON(c, status, jsonType, answer)
		}
	}
}

func writeJSON(c *gin.Context, status int, contentType string, v any) {
	body, err := json.Marshal(v)
	if err != nil {
		panic(err)
	}
	if versioned, ok := v.(interface{ header() string }); ok {
		c.Header("ETag", versioned.header())
	}
	c.Header("X-Content-Type-Options", "nosniff")
	c.Data(status, contentType, append(body, '\n'))
}

// parseQuery refuses what it would otherwise ignore: a mistyped filter must
// not pass for an unfiltered list.
func parseQuery(raw string, allowed []string) (url.Values, error) {
	query, err := url.ParseQuery(raw)
	if err != nil {
		return nil, key.Invalid("", "the query string is not well-formed")
	}
	for name, values := range query {
		switch {
		case name == queryKey:
		case !slices.Contains(allowed, name):
			return nil, key.Invalid(quotable(name), "is not a parameter of this route")
		case len(values) > 1:
			return nil, key.Invalid(name, "is given more than once")
		case values[0] == "" && name != "cursor":
			return nil, key.Invalid(name, "must not be empty")
		}
	}
	return query, nil
}

// param parses a query parameter into target, unless it is absent.
func param[T any](c *call, name string, target *T, parse func(string) (T, error)) (err error) {
	if text := c.query.Get(name); text != "" {
		*target, err = parse(text)
	}
	return inField(name, err)
}

// flag reads a query parameter that is true or false, and false if absent.
func (c *call) flag(name string) (bool, error) {
	var text string
	err := param(c, name, &text, oneOf("true", "false"))
	return text == "true", err
}

func (c *call) paging() (p paging.Request, err error) {
	p.Cursor = c.query.Get("cursor")
	err = param(c, "limit", &p.Limit, func(s string) (int, error) {
		n, err := strconv.Atoi(s)
		if err != nil || n < 1 || n > paging.MaxSize {
			return 0, key.Invalid("", "must be a whole number from 1 to %d", paging.MaxSize)
		}
		return n, nil
	})
	return p, err
}

func (c *call) accountID() key.AccountID { return key.AccountID(c.gin.Param("id")) }

// keyID is the id in the path. What is no id gives the zero id, which is not found.
func (c *call) keyID() key.ID {
	id, _ := key.ParseID(c.gin.Param("id"))
	return id
}

// decode reads the body into the given fields. An empty body has none.
func (c *call) decode(f fields) error {
	if len(c.body) == 0 && c.gin.Request.Method == http.MethodPatch {
		return key.Invalid("", "the body must be a JSON object of the fields to change")
	}
	if len(c.body) == 0 {
		return nil
	}
	return decodeBody(c.body, f)
}
