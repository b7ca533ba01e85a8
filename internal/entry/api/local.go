package api

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/local"
)

const maxMillis = int64(local.Forever / time.Millisecond)

func millis(raw []byte) (time.Duration, error) {
	n, err := whole(0, maxMillis)(raw)
	return time.Duration(n) * time.Millisecond, err
}

func decodeLocalQuestion(body []byte) (q local.Question, err error) {
	q.Question, err = decodeQuestion(body, func(object []byte, f fields) error {
		maps.Copy(f, fields{
			"watch": optional(&q.Watch, boolean),
			"recent": optional(&q.Recent, func(raw []byte) (r local.Recent, err error) {
				err = fields{"calls": optional(&r.Calls, whole(0, key.MaxCost)), "ms": optional(&r.Within, millis)}.decode(raw)
				return r, err
			}),
		})
		return decodeBody(object, f)
	})
	return q, err
}

func (a *API) verifyLocal(x *exchange) {
	var (
		q       local.Question
		verdict key.Verdict
		keep    *local.Keep
	)
	body, err := x.read()
	began := a.Verifier.Now()
	if err == nil {
		q, err = decodeLocalQuestion(body)
	}
	if err == nil {
		verdict, keep, err = local.Service{Verifier: a.Verifier}.Ask(x.ctx, &q, began)
	}
	if err != nil {
		a.refuse(x, err)
	} else {
		a.Metrics.Verdict(&verdict)
		x.sendJSON(http.StatusOK, jsonType, struct {
			Verdict json.RawMessage `json:"verdict"`
			Keep    *local.Keep     `json:"keep,omitzero"`
		}{appendVerdict(nil, &verdict), keep})
	}
	a.Metrics.Request(metrics.Verify, began, err)
}

func (a *API) lease(ctx context.Context, body []byte) (_ any, err error) {
	var (
		since, left = local.Forever, time.Duration(0)
		lease       local.Lease
	)
	if len(body) > 0 {
		err = decodeBody(body, fields{"since_ms": optional(&since, millis), "left_ms": optional(&left, millis)})
	}
	if err == nil {
		lease, err = local.Service{Verifier: a.Verifier}.Lease(ctx, since, left)
	}
	return lease, err
}

var reportID = regexp.MustCompile(`^[0-9A-Za-z_-]{16,64}$`)

func reportedUse(raw []byte) (u local.Use, err error) {
	err = fields{
		"ticket": optional(&u.Ticket, text), "calls": optional(&u.Calls, whole(0, key.MaxCost)), "unused": optional(&u.Unused, whole(0, key.MaxCost)),
	}.decode(raw)
	return u, err
}

func (a *API) report(ctx context.Context, body []byte) (_ any, err error) {
	var (
		id   string
		uses []local.Use
	)
	if len(body) > 0 {
		err = decodeBody(body, fields{"id": optional(&id, text), "uses": optional(&uses, listOf(local.MaxUses, reportedUse))})
	}
	if err == nil && !reportID.MatchString(id) {
		err = key.Invalid("id", "must be 16 to 64 letters, digits, dashes or underscores")
	}
	if err == nil {
		err = local.Service{Verifier: a.Verifier}.Report(ctx, id, uses)
	}
	return nil, err
}
