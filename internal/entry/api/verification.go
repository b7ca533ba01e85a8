package api

import (
	"context"
	"net/http"
	"time"
)

// A verificationRoute is served alike on --listen and on --verify-listen.
type verificationRoute struct {
	path    string
	methods []string
	serve   func(*API, *exchange)
}

var post, probe = []string{http.MethodPost}, []string{http.MethodGet, http.MethodHead}

// verificationRoutes are those under /v1/verify. Forward auth, which takes any
// method and any path below its own, has its place in each shell.
var verificationRoutes = []verificationRoute{
	{"/v1/verify", post, (*API).verify},
	{"/v1/verify/batch", post, (*API).verifyBatch},
	{"/v1/verify/settle", post, withJSON((*API).settle)},
	{"/v1/verify/local", post, (*API).verifyLocal},
	{"/v1/verify/lease", post, withJSON((*API).lease)},
	{"/v1/verify/report", post, withJSON((*API).report)},
}

// probeRoutes are on every listener.
var probeRoutes = []verificationRoute{
	{"/healthz", probe, (*API).healthy},
	{"/readyz", probe, (*API).ready},
}

// withJSON makes a route of a function from a body, which it must not keep, to
// a value to encode, or nil for a 204. Whatever it waits for needs a time limit
// of its own: ctx may not end when the caller goes.
func withJSON(answer func(a *API, ctx context.Context, body []byte) (any, error)) func(*API, *exchange) {
	return func(a *API, x *exchange) {
		var v any
		body, err := x.read()
		if err == nil {
			v, err = answer(a, x.ctx, body)
		}
		switch {
		case err != nil:
			a.refuse(x, err)
		case v == nil:
			x.send(http.StatusNoContent, x.headers, "", nil)
		default:
			x.sendJSON(http.StatusOK, jsonType, v)
		}
	}
}

func (*API) healthy(x *exchange) { x.sendAnswer(append(x.answer[:0], `{"status":"ok"}`...)) }

func (a *API) ready(x *exchange) {
	ctx, cancel := context.WithTimeout(x.ctx, 3*time.Second)
	defer cancel()
	if err := a.Ready(ctx); err != nil {
		a.refuse(x, err)
		return
	}
	a.healthy(x)
}
