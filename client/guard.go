package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// A Guard makes middleware that lets a request through only if Keyhold passes
// its key. Only Client or Local is required. To vary a setting for some routes, change a
// copy: all the guards of one Client share its batches.
//
// Without Local, every request is judged by the server and no verdict serves
// two. A lone check is sent at once. Those that arrive while a call is out wait
// for it to end, or for 2 ms, and then go together.
//
// A request that meets several guards must satisfy each, and pays once: the
// highest of their costs.
type Guard struct {
	Client *Client // of the server's private listener; it needs no key
	Local  *Local  // unless nil, checks keys in place of Client, mostly from memory

	Environment Environment // empty for live
	Kind        Kind        // empty for secret
	Resource    *Resource   // passes only keys bound to it; nil only keys bound to none
	Cost        *int64      // what a request spends; nil for 1

	// Spend, unless nil, says what each request spends, in place of Cost. It runs
	// before the key is checked. An amount out of range is answered with 503.
	Spend func(*http.Request) Spending

	// KeyHeaders are where the key is read from: names of headers, "bearer" for
	// Authorization: Bearer, and "basic" for a Basic user or password. With none,
	// they are "bearer" and "X-API-Key".
	KeyHeaders []string
	// AllowPreflight lets a CORS preflight through unchecked, since browsers send
	// no key with one. Anybody can make such a request, so what is behind the
	// guard must answer OPTIONS with nothing private. [VerdictFrom] refuses for it.
	AllowPreflight bool
	// Refuse, unless nil, writes the status and body for a request that does not
	// pass. Headers such as Retry-After have been set.
	Refuse func(http.ResponseWriter, *http.Request, Refusal)

	// TrustedProxies are the peers whose X-Forwarded-For is believed. With none,
	// a key's allowed addresses are checked against the peer's own.
	TrustedProxies []netip.Prefix
	// AllowQueryKey takes a key from ?api_key= too. URLs end up in logs.
	AllowQueryKey bool
	// Log is told why a request was answered with 503. Nil is slog's default.
	Log *slog.Logger
}

// A Spending is what one request takes. Its fields are those of a [VerifyRequest].
type Spending struct {
	Cost    int64 // 0 takes nothing from rate limits and credits
	Units   map[string]int64
	Reserve time.Duration // settle with the Reservation in [VerdictFrom]
}

// VerdictFrom returns the verdict on which a [Guard] let a request through. For
// any other context it returns the zero Verdict, which refuses. Other requests
// may share what its slices and pointers lead to, so do not change that.
func VerdictFrom(ctx context.Context) Verdict {
	if p := passFrom(ctx); p != nil {
		return p.verdict
	}
	return Verdict{}
}

// Watch returns a context for a stream or a WebSocket behind a [Guard], given
// its request's. It ends when the key no longer passes every guard that let the
// request through; see [Client.Watch] and [Local.Watch]. For a request that met
// no guard it has ended already. Call stop when the stream ends.
func Watch(ctx context.Context) (_ context.Context, stop context.CancelFunc) {
	p := passFrom(ctx)
	ctx, end := context.WithCancelCause(ctx)
	if p == nil {
		end(&RefusedError{})
	}
	for ; p != nil; p = p.earlier {
		watch := p.gate.Client.Watch
		if p.gate.Local != nil {
			watch = p.gate.Local.Watch
		}
		ctx, _ = watch(ctx, p.Key, p.VerifyRequest) // it stops with its parent
	}
	return ctx, func() { end(nil) }
}

// Require returns middleware that passes only keys with the permission and all
// the scopes. The empty permission asks for none in particular. A refused key
// is answered with 401, 403 or 429, and a check that gave no verdict with 503.
// For a key with limits, a pass and a 429 have the headers RateLimit and
// RateLimit-Policy.
//
// Require panics if the server would take the rule for invalid, so that the
// mistake shows at start-up.
func (g Guard) Require(permission Permission, scopes ...string) func(http.Handler) http.Handler {
	rule := VerifyRequest{Permission: permission, Scopes: slices.Clone(scopes), Environment: g.Environment, Kind: g.Kind}
	if g.Resource != nil {
		rule.Resource = new(*g.Resource)
	}
	if g.Cost != nil {
		rule.Cost = new(*g.Cost)
	}
	g.TrustedProxies = slices.Clone(g.TrustedProxies)
	if g.Local != nil {
		g.Client = g.Local.client
	}
	if g.Client == nil {
		panic("keyhold: a Guard needs a Client or a Local")
	}
	if g.Refuse == nil {
		g.Refuse = writeProblem
	}
	if err := checkRule(rule); err != nil {
		panic("keyhold: Require: " + err.Error())
	}
	keyHeaders, err := key.ParseKeyHeaders(g.KeyHeaders)
	if err != nil {
		panic("keyhold: Require: KeyHeaders: " + err.Error())
	}
	gate := &gate{g, rule, keyHeaders}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { gate.serve(w, r, next) })
	}
}

// A gate is a Guard with one rule, and its settings checked.
type gate struct {
	Guard
	rule       VerifyRequest
	keyHeaders key.KeyHeaders
}

func (g *gate) serve(w http.ResponseWriter, r *http.Request, next http.Handler) {
	if g.AllowPreflight && isPreflight(r) {
		next.ServeHTTP(w, r)
		return
	}
	text, ok := presentedKey(r, &g.keyHeaders, g.AllowQueryKey)
	if !ok {
		g.refuse(w, r, &Verdict{Code: CodeMalformed})
		return
	}
	p := newPass(r, g, text)
	p.Operation, p.IP = operationOf(r), addressOf(r, g.TrustedProxies)
	if g.Spend != nil {
		spending := g.Spend(r)
		if spending.Cost < 0 || spending.Cost > key.MaxCost {
			g.fail(w, r, fmt.Errorf("the cost from Spend must be from 0 to %d", key.MaxCost))
			return
		}
		p.cost = spending.Cost
		p.Cost, p.Units, p.Reserve = &p.cost, spending.Units, Duration(spending.Reserve)
	}
	switch err := p.admit(); {
	case err != nil:
		g.fail(w, r, err)
	case !p.verdict.Valid:
		g.refuse(w, r, &p.verdict)
	default:
		if p.verdict.RateLimit != nil || len(p.verdict.Limits) > 0 {
			setRateLimit(w.Header(), &p.verdict, 0)
		}
		next.ServeHTTP(w, &p.request)
	}
}

// verify has a question judged.
func (g *gate) verify(ctx context.Context, q *Question) (Verdict, error) {
	if g.Local != nil {
		return g.Local.Verify(ctx, q.Key, q.VerifyRequest)
	}
	return g.Client.verifyBatched(ctx, *q)
}

func checkRule(r VerifyRequest) error {
	var errs []error
	note := func(field string, err error) {
		if err != nil {
			errs = append(errs, fmt.Errorf("%s: %w", field, err))
		}
	}
	if r.Permission != "" {
		_, err := key.ParsePermission(string(r.Permission))
		note("permission", err)
	}
	for _, scope := range r.Scopes {
		_, err := key.ParseScope(scope)
		note("scopes", err)
	}
	if len(r.Scopes) > key.MaxListLen {
		note("scopes", fmt.Errorf("are limited to %d", key.MaxListLen))
	}
	_, err := key.OneOf(cmp.Or(string(r.Environment), "live"), key.Live, key.Test, key.AnyEnvironment)
	note("environment", err)
	_, err = key.OneOf(cmp.Or(string(r.Kind), "secret"), key.SecretKind, key.Publishable, key.AnyKind)
	note("kind", err)
	if r.Resource != nil {
		_, err := key.ParseResource(r.Resource.Type, r.Resource.ID)
		note("resource", err)
	}
	if r.Cost != nil && (*r.Cost < 0 || *r.Cost > key.MaxCost) {
		note("cost", fmt.Errorf("must be from 0 to %d", key.MaxCost))
	}
	return errors.Join(errs...)
}
