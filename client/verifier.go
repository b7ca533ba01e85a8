package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"
	"unicode/utf8"

	"github.com/keyhold/keyhold/internal/core/key"
)

// ErrStale is what a [Verifier] gives in place of a verdict while its copy of
// the keys is older than its bound, and after Close.
var ErrStale = errors.New("the copy of the gateway's keys is out of date")

const (
	// A change that the server never acknowledged can land unannounced, so the
	// copy is rebuilt from time to time.
	rebuildInterval = time.Hour
	longestWait     = 25 * time.Second
	longestGrace    = 5 * time.Second
	// pollPause lets a busy gateway's changes come in batches.
	pollPause = 50 * time.Millisecond
)

// A Verifier judges a gateway's keys in this process, by the server's own
// rules, from a copy that it keeps current. It is safe for concurrent use.
//
// Its verdicts can lag behind a change, a revocation too, by up to its bound,
// and they are not counted in usage.
type Verifier struct {
	client  *Client
	gateway string
	maxAge  time.Duration

	current atomic.Pointer[replica]
	failure atomic.Pointer[error] // of the latest call to the server
	stop    context.CancelFunc
	stopped chan struct{}
}

// VerifierOptions are the settings of a [Verifier].
type VerifierOptions struct {
	// MaxAge, at least a second, is the bound: no verdict from the copy misses a
	// change that was acknowledged longer ago. It is also about how long verdicts
	// go on while the server is out of reach.
	MaxAge time.Duration
}

// NewVerifier copies the keys of a gateway, whose key the client must have, and
// follows their changes until Close. ctx bounds only the first copy.
func (c *Client) NewVerifier(ctx context.Context, gatewayID string, opts VerifierOptions) (*Verifier, error) {
	if opts.MaxAge < time.Second {
		return nil, errors.New("a verifier's MaxAge must be at least a second")
	}
	v := &Verifier{client: c, gateway: gatewayID, maxAge: opts.MaxAge, stopped: make(chan struct{})}
	r := newReplica()
	for r.asOf.IsZero() {
		if err := v.pull(ctx, r, 0, 0); cursorGone(err) {
			r = newReplica()
		} else if err != nil {
			return nil, err
		}
	}
	v.current.Store(r)
	ctx, v.stop = context.WithCancel(context.WithoutCancel(ctx))
	go v.follow(ctx)
	return v, nil
}

// Close stops following the server.
func (v *Verifier) Close() {
	v.stop()
	<-v.stopped
}

// Verify is [Client.Verify] without the call. It still makes the call for a key
// that has a rate limit or credits, and for one that it does not hold.
//
// Verdicts for one key share their Scopes, Metadata, Name and ExpiresAt: do not change them.
func (v *Verifier) Verify(ctx context.Context, secret Secret, r VerifyRequest) (Verdict, error) {
	k, asOf := v.current.Load().find(secret.Reveal())
	// The monotonic clock stands still while a machine sleeps, so the wall clock must agree.
	now := time.Now()
	if now.Sub(asOf) > v.maxAge || now.UnixNano()-asOf.UnixNano() > int64(v.maxAge) {
		if err := v.failure.Load(); err != nil && *err != nil {
			// The cause is not wrapped: an *Error about the gateway's own key
			// must not pass for one about the key being checked.
			return Verdict{}, fmt.Errorf("%w: %s", ErrStale, (*err).Error())
		}
		return Verdict{}, ErrStale
	}
	var request key.Request
	if k == nil || !plainRequest(&r, k.resource, &request) {
		return v.client.Verify(ctx, secret, r)
	}
	code, reason := k.grant.JudgeUnder(k.grant.Under(nil), &request, now)
	if reason == key.ReasonScope && k.valid.Plan != "" {
		return v.client.Verify(ctx, secret, r) // only the server knows whether the plan took the scope away
	}
	if code != key.Valid {
		return Verdict{Code: Code(code.String()), Reason: string(reason), KeyID: k.valid.KeyID, AccountID: k.valid.AccountID}, nil
	}
	return k.valid, nil
}

// plainRequest fills out from r, and reports whether the server would take r
// just as it is written. Anything else is for the server to tidy or turn down.
func plainRequest(r *VerifyRequest, wellFormed key.Resource, out *key.Request) bool {
	*out = key.Request{
		Permission: key.Permission(r.Permission), Scopes: r.Scopes, Environment: key.Environment(r.Environment),
		Kind: key.Kind(r.Kind), Operation: r.Operation,
	}
	var err error
	if r.Resource != nil {
		if out.Resource = (key.Resource{Type: key.ResourceType(r.Resource.Type), ID: r.Resource.ID}); out.Resource != wellFormed {
			out.Resource, err = key.ParseResource(r.Resource.Type, r.Resource.ID)
		}
	}
	if err == nil && r.IP != "" {
		out.IP, err = key.ParseAddr(r.IP)
	}
	for i := 0; err == nil && i < len(r.Scopes); i++ {
		_, err = key.ParseScope(r.Scopes[i])
	}
	p, e, k := out.Permission, out.Environment, out.Kind
	return err == nil && len(r.Units) == 0 && r.Reserve == 0 && len(r.Scopes) <= key.MaxListLen && utf8.ValidString(r.Operation) &&
		(r.Cost == nil || *r.Cost >= 0 && *r.Cost <= key.MaxCost) &&
		(p == "" || p == key.None || p == key.Full || p == key.Management || p == key.Billing) &&
		(e == "" || e == key.Live || e == key.Test || e == key.AnyEnvironment) &&
		(k == "" || k == key.AnyKind || k.ForCustomers())
}

// pull brings r forward by one page. With no grace it has the client's time-out and retries.
func (v *Verifier) pull(ctx context.Context, r *replica, wait, grace time.Duration) error {
	sent := time.Now()
	page, err := v.client.syncGateway(ctx, v.gateway, SyncQuery{Cursor: r.cursor, Wait: wait, Algorithm: string(key.SHA256)}, grace)
	if err == nil {
		r.apply(page, sent)
	}
	return err
}

func cursorGone(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && (e.Code == CodeCursorGone || e.Field == "cursor")
}

// follow keeps the copy current. A new copy is built beside the old one, which
// goes on answering, within its bound, until the new one has caught up.
func (v *Verifier) follow(ctx context.Context) {
	defer close(v.stopped)
	defer v.current.Store(newReplica())
	// A call vouches only for the time it was sent, so the copy is two waits old
	// just before the next answer. That leaves half the bound for trouble.
	wait := min(v.maxAge/4, longestWait)
	// A connection can be dropped without a word, so an answer that is overdue is
	// given up while there is time to ask again. On a slow link the grace grows.
	leastGrace := min(wait/2, longestGrace)
	grace := leastGrace
	var (
		next *replica
		gone bool // the current copy cannot be continued
	)
	for ctx.Err() == nil {
		current := v.current.Load()
		if next == nil && (gone || time.Since(current.began) > rebuildInterval) {
			next = newReplica()
		}
		var (
			err   error
			pause time.Duration
		)
		switch age := time.Since(current.asOf); {
		case next != nil && (gone || age < min(wait, time.Second)):
			if err = v.pull(ctx, next, 0, grace); cursorGone(err) {
				next = nil
			} else if !next.asOf.IsZero() {
				v.current.Store(next)
				next, gone = nil, false
			}
		case next != nil || age > 3*wait/2:
			err = v.pull(ctx, current, 0, grace)
			gone = cursorGone(err)
		default:
			err, pause = v.pull(ctx, current, wait, grace), pollPause
			gone = cursorGone(err)
		}
		switch v.failure.Store(&err); {
		case err == nil:
			grace = max(grace-grace/8, leastGrace)
		case errors.Is(err, errNodeSilent):
			grace, pause = min(2*grace, v.maxAge, defaultTimeout), 0
		case !cursorGone(err):
			pause = pollPause + rand.N(min(wait, time.Second)) //nolint:gosec // Jitter guards no secret.
		}
		select {
		case <-ctx.Done():
		case <-time.After(pause):
		}
	}
}
