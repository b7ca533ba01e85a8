package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"net/http"
	"strconv"
)

// A Refusal is why a [Guard] turns a request away, and how it would answer.
type Refusal struct {
	Status  int     // 401, 403, 429 or 503
	Code    Code    // the verdict's, or CodeUnavailable
	Detail  string  // a sentence for the caller
	Verdict Verdict // zero with status 503
	Err     error   // why there is no verdict; for a log, and not for the caller
}

// refuse takes a code that it does not know, from a newer server, for a 403.
func (g *gate) refuse(w http.ResponseWriter, r *http.Request, v *Verdict) {
	refusal := Refusal{Status: http.StatusForbidden, Code: v.Code, Detail: "the key does not allow this request", Verdict: *v}
	var wait int64
	switch v.Code {
	case CodeMalformed, CodeNotFound, CodeRevoked, CodeExpired, CodeDisabled, CodeWrongEnvironment:
		w.Header().Set("WWW-Authenticate", g.keyHeaders.Challenge())
		refusal.Status, refusal.Detail = http.StatusUnauthorized, "send one valid key, as "+g.keyHeaders.Ways()
	case CodeRateLimited:
		wait = max(v.RetryAfterMillis, cmp.Or(v.RateLimit, &RateLimitState{}).RetryAfterMillis, 1)
		refusal.Status, refusal.Detail = http.StatusTooManyRequests, "the rate limit is exceeded"
		setRateLimit(w.Header(), v, wait)
	case CodeOutOfCredits:
		wait = v.RetryAfterMillis
		refusal.Status, refusal.Detail = http.StatusTooManyRequests, "there are not enough credits left"
		setRateLimit(w.Header(), v, 0)
	}
	if wait > 0 {
		w.Header().Set("Retry-After", strconv.FormatInt(seconds(wait), 10))
	}
	g.Refuse(w, r, refusal)
}

// fail answers a request that got no verdict.
func (g *gate) fail(w http.ResponseWriter, r *http.Request, err error) {
	if !errors.Is(err, context.Canceled) {
		cmp.Or(g.Log, slog.Default()).ErrorContext(r.Context(), "keyhold: a key could not be checked", "error", err)
	}
	w.Header().Set("Retry-After", "1")
	g.Refuse(w, r, Refusal{Status: http.StatusServiceUnavailable, Code: CodeUnavailable, Detail: "the key could not be checked; try again", Err: err})
}

func writeProblem(w http.ResponseWriter, _ *http.Request, r Refusal) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(r.Status)
	_ = json.NewEncoder(w).Encode(struct { // the caller has gone
		Type   string `json:"type"`
		Title  string `json:"title"`
		Status int    `json:"status"`
		Code   Code   `json:"code"`
		Detail string `json:"detail"`
	}{"about:blank", http.StatusText(r.Status), r.Status, r.Code, r.Detail})
}
