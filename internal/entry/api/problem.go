package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/leak"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// problem is an error as RFC 9457 writes it.
type problem struct {
	Type   string     `json:"type"`
	Title  string     `json:"title"`
	Status int        `json:"status"`
	Code   string     `json:"code"`
	Detail string     `json:"detail"`
	Field  string     `json:"field,omitempty"`
	Reason key.Reason `json:"reason,omitempty"`

	limit      key.LimitState
	retryAfter time.Duration
	challenge  string // of a 401; "" is the usual one
}

func (p *problem) Error() string { return p.Detail }

func newProblem(status int, code, detail string) *problem {
	return &problem{Type: "about:blank", Title: http.StatusText(status), Status: status, Code: code, Detail: detail}
}

var (
	errNoRoute  = newProblem(http.StatusNotFound, "not_found", "there is no such route here; /openapi.json lists them")
	errNoMethod = newProblem(http.StatusMethodNotAllowed, "method_not_allowed", "the route does not take this method")
	errCutShort = newProblem(http.StatusBadRequest, "invalid_request", "the body did not arrive in full")
	errTooLarge = newProblem(http.StatusRequestEntityTooLarge, "body_too_large", "a body is limited to 1 MiB")
)

const sendOneKey = "send one well-formed key, as "

var refusedKeys = [key.Codes]struct {
	status int
	detail string
}{
	key.Malformed:        {http.StatusUnauthorized, sendOneKey + usualHeaders.Ways()},
	key.NotFound:         {http.StatusUnauthorized, "the key is not known"},
	key.Revoked:          {http.StatusUnauthorized, "the key has been revoked"},
	key.Expired:          {http.StatusUnauthorized, "the key has expired"},
	key.Disabled:         {http.StatusUnauthorized, "the key is disabled"},
	key.WrongEnvironment: {http.StatusUnauthorized, "the key is for another environment"},
	key.Suspended:        {http.StatusForbidden, "the key's account is suspended"},
	key.IPNotAllowed:     {http.StatusForbidden, "the key may not be used from this address"},
	key.Forbidden:        {http.StatusForbidden, "the key does not allow this request"},
	key.RateLimited:      {http.StatusTooManyRequests, "the rate limit is exceeded"},
	key.OutOfCredits:     {http.StatusTooManyRequests, "the account is out of credits"},
}

// refusedKey is the problem for a verdict other than valid.
func refusedKey(v key.Verdict) *problem {
	p := newProblem(refusedKeys[v.Code].status, v.Code.String(), refusedKeys[v.Code].detail)
	if v.Reason == key.ReasonKeyBudget {
		p.Detail = "the key has spent its budget"
	}
	p.Reason, p.limit, p.retryAfter = v.Reason, v.Limits.Tightest, v.RetryAfter
	return p
}

func refusalStatus(reason refusal.Reason) int {
	switch reason {
	case refusal.Forbidden, keys.SelfLockout:
		return http.StatusForbidden
	case refusal.NotFound:
		return http.StatusNotFound
	case idempotency.Mismatch:
		return http.StatusUnprocessableEntity
	case refusal.Changed:
		return http.StatusPreconditionFailed
	case refusal.RateLimited:
		return http.StatusTooManyRequests
	default:
		return http.StatusConflict
	}
}

// problemFor is the one place where errors become statuses and codes.
func problemFor(err error) *problem {
	var (
		p       *problem
		invalid *key.InvalidError
		refused *refusal.Error
	)
	outage := func(code, detail string) {
		p = newProblem(http.StatusServiceUnavailable, code, detail)
		p.retryAfter = time.Second
	}
	switch {
	case errors.As(err, &p):
	case errors.As(err, &invalid):
		p = newProblem(http.StatusBadRequest, "invalid_request", invalid.Error())
		p.Field = invalid.Field
	case errors.As(err, &refused):
		p = newProblem(refusalStatus(refused.Reason), string(refused.Reason), refused.Detail)
		p.limit, p.retryAfter = refused.Limit, refused.Limit.RetryAfter
	case errors.Is(err, gateway.ErrGone):
		p = newProblem(http.StatusGone, "cursor_gone", err.Error())
	case errors.Is(err, store.ErrUnknownOutcome):
		outage("outcome_unknown", "the change was not confirmed and may or may not take effect; send it again. A key that was created this way without an Idempotency-Key has a secret nobody knows: revoke it")
	case errors.Is(err, leak.ErrNoKeys):
		outage("unavailable", "GitHub's public keys could not be fetched; try again")
	case errors.Is(err, leak.ErrUnknownKey), errors.Is(err, errReportsBusy):
		outage("unavailable", err.Error())
		p.retryAfter = leak.RetryAfter
	case errors.Is(err, cache.ErrClockSkew):
		outage("clock_skew", "this node's clock is too far from the database's for it to make changes; try another node")
	case errors.Is(err, verify.ErrNoPepper):
		outage("unavailable", "this node cannot look the key up until it is started with --pepper; try another node")
	case errors.Is(err, store.ErrUnavailable), errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
		outage("unavailable", "the store did not answer; try again")
	default:
		p = newProblem(http.StatusInternalServerError, "internal", "something went wrong; the server's log has the cause")
	}
	return p
}

// refuse answers with the problem for err. The log gets the route's pattern and
// never the request's own path, query or headers, any of which may hold a key.
func (a *API) refuse(x *exchange, err error) {
	p := problemFor(err)
	switch {
	case p.Status == http.StatusInternalServerError || p.Code == "outcome_unknown":
		a.Log.Error("request failed", "route", x.route, "code", p.Code, "error", err)
	case p.Status == http.StatusServiceUnavailable && x.ctx.Err() == nil:
		// An outage fails every request, and one line a second says as much.
		if now := time.Now().Unix(); a.lastOutageLog.Swap(now) != now {
			a.Log.Warn("request failed", "route", x.route, "code", p.Code, "error", err)
		}
	case p.Status == http.StatusUnauthorized:
		x.setHeader("Www-Authenticate", cmp.Or(p.challenge, usualHeaders.Challenge()))
	}
	x.setRateLimit(&p.limit)
	if p.retryAfter > 0 {
		x.setHeader("Retry-After", strconv.FormatInt(roundUp(p.retryAfter, time.Second), 10))
	}
	x.sendJSON(p.Status, "application/problem+json", p)
}

func roundUp(d, unit time.Duration) int64 { return int64((d + unit - 1) / unit) }
