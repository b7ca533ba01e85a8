package client

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"net/netip"
	"slices"
	"strconv"

	"github.com/keyhold/keyhold/internal/core/key"
)

// A Guard makes middleware that lets a request through only if Keyhold passes
// its key. Only Client is required. To vary a setting for some routes, change a
// copy: all the guards of one Client share its batches.
//
// Every request is judged by the server; no verdict serves two requests. A
// lone check is sent at once. Those that arrive while a call is out wait for it
// to end, or for 2 ms, and then go together.
//
// A request that meets several guards must satisfy each, and pays once: the
// highest of their costs.
type Guard struct {
	Client *Client // of the server's private listener; it needs no key

	Environment Environment // empty for live
	Kind        Kind        // empty for secret
	Resource    *Resource   // passes only keys bound to it; nil only keys bound to none
	Cost        *int64      // what a request spends; nil for 1

	// TrustedProxies are the peers whose X-Forwarded-For is believed. With none,
	// a key's allowed addresses are checked against the peer's own.
	TrustedProxies []netip.Prefix
	// AllowQueryKey takes a key from ?api_key= too. URLs end up in logs.
	AllowQueryKey bool
	// Log is told why a request was answered with 503. Nil is slog's default.
	Log *slog.Logger
}

// VerdictFrom returns the verdict on which a [Guard] let a request through. For
// any other context it returns the zero Verdict, which refuses.
func VerdictFrom(ctx context.Context) Verdict {
	if p := passFrom(ctx); p != nil {
		return p.verdict
	}
	return Verdict{}
}

// Require returns middleware that passes only keys with the permission and all
// the scopes. The empty permission asks for none in particular. A refused key
// is answered with 401, 403 or 429, and a check that gave no verdict with 503.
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
	if g.Client == nil {
		panic("keyhold: a Guard needs a Client")
	}
	if err := checkRule(rule); err != nil {
		panic("keyhold: Require: " + err.Error())
	}
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch p, err := g.judge(r, rule); {
			case err != nil:
				if !errors.Is(err, context.Canceled) {
					cmp.Or(g.Log, slog.Default()).ErrorContext(r.Context(), "keyhold: a key could not be checked", "error", err)
				}
				w.Header().Set("Retry-After", "1")
				writeProblem(w, http.StatusServiceUnavailable, CodeUnavailable, "the key could not be checked; try again")
			case !p.verdict.Valid:
				refuse(w, p.verdict)
			default:
				next.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), passKey{}, p)))
			}
		})
	}
}

func (g Guard) judge(r *http.Request, rule VerifyRequest) (*pass, error) {
	secret, ok := presentedKey(r, g.AllowQueryKey)
	if !ok {
		return &pass{verdict: Verdict{Code: CodeMalformed}}, nil
	}
	rule.Operation = operationOf(r)
	if addr := key.ClientAddr(r.RemoteAddr, r.Header["X-Forwarded-For"], g.TrustedProxies); addr.IsValid() {
		rule.IP = addr.String()
	}
	return g.Client.admit(r.Context(), Question{secret, rule})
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

// refuse takes a code that it does not know, from a newer server, for a 403.
func refuse(w http.ResponseWriter, v Verdict) {
	switch v.Code {
	case CodeMalformed, CodeNotFound, CodeRevoked, CodeExpired, CodeDisabled, CodeWrongEnvironment:
		w.Header().Set("WWW-Authenticate", `Bearer realm="keyhold"`)
		writeProblem(w, http.StatusUnauthorized, v.Code, "send one valid key, as Authorization: Bearer KEY or X-API-Key: KEY")
	case CodeRateLimited:
		wait := max(v.RetryAfterMillis, cmp.Or(v.RateLimit, &RateLimitState{}).RetryAfterMillis, 1)
		w.Header().Set("Retry-After", strconv.FormatInt((wait+999)/1000, 10))
		writeProblem(w, http.StatusTooManyRequests, v.Code, "the rate limit is exceeded")
	case CodeOutOfCredits:
		if v.RetryAfterMillis > 0 {
			w.Header().Set("Retry-After", strconv.FormatInt((v.RetryAfterMillis+999)/1000, 10))
		}
		writeProblem(w, http.StatusTooManyRequests, v.Code, "there are not enough credits left")
	default:
		writeProblem(w, http.StatusForbidden, v.Code, "the key does not allow this request")
	}
}

func writeProblem(w http.ResponseWriter, status int, code Code, detail string) {
	w.Header().Set("Content-Type", "application/problem+json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(struct { // the caller has gone
		Type   string `json:"type"`
		Title  string `json:"title"`
		Status int    `json:"status"`
		Code   Code   `json:"code"`
		Detail string `json:"detail"`
	}{"about:blank", http.StatusText(status), status, code, detail})
}
