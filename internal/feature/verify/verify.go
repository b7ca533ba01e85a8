// Package verify is the hot path: parse a key, look it up, judge it, and spend
// from its limits. A refusal is a verdict; only an outage is an error.
package verify

import (
	"context"
	"fmt"
	"net/netip"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/reservation"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify/accesslog"
)

// ErrNoPepper means that the store has peppered keys and this node no pepper.
var ErrNoPepper = fmt.Errorf("%w: this node lacks --pepper", store.ErrUnavailable)

// Store is what verification reads.
type Store interface {
	store.Grants
	store.Proofs
	store.Constants
	store.Offers
}

// Verifier judges presented keys. Every field but AccessLog is required.
type Verifier struct {
	Store        Store
	Cache        *cache.Cache
	Hasher       key.Hasher
	Limits       limit.Limiter
	Bank         *credit.Bank
	Meter        *usage.Meter
	Reservations *reservation.Desk
	AccessLog    *accesslog.Log
	Now          func() time.Time
}

// Question is a presented key and what it should be good for.
type Question struct {
	Secret key.Secret
	key.Request
}

// Verify judges a customer's key for a request that began at a time that v.Now
// gave, and spends the request's cost if it passes. For a cached key it does
// not allocate.
func (v *Verifier) Verify(ctx context.Context, q *Question, began time.Time) (verdict key.Verdict, err error) {
	now := began
	if !v.peekWithTerms(&verdict, q.Secret, began) {
		if verdict, err = v.loadWithTerms(ctx, q.Secret, began); err != nil {
			return key.Verdict{}, err
		}
		now = v.Now()
	}
	if err = v.judge(ctx, &verdict, &q.Request, began, now); err == nil {
		v.count(&verdict, &q.Request, now)
	}
	return verdict, err
}

// Inspect is Verify with limits and credits left out. It counts as the key's last use, and not as a call.
func (v *Verifier) Inspect(ctx context.Context, q *Question, began time.Time) (verdict key.Verdict, err error) {
	if !v.peekWithTerms(&verdict, q.Secret, began) {
		if verdict, err = v.loadWithTerms(ctx, q.Secret, began); err != nil {
			return key.Verdict{}, err
		}
	}
	now := v.Now()
	if admit(&verdict, &q.Request, now); verdict.Code == key.Valid {
		v.Meter.Touch(verdict.Grant, now)
	}
	v.AccessLog.Record(&verdict, &q.Request, now)
	return verdict, nil
}

// Authenticate judges a key of any kind as a credential for Keyhold's own
// routes. It spends nothing, and never answers from a stale cache.
func (v *Verifier) Authenticate(ctx context.Context, secret key.Secret, ip netip.Addr, traffic cache.Traffic) (key.Verdict, error) {
	now := v.Now()
	verdict := key.Verdict{Grant: v.peek(secret, now)}
	if verdict.Grant == nil {
		var err error
		if verdict, err = v.load(ctx, secret, traffic, now); verdict.Stale {
			return key.Verdict{}, store.ErrUnavailable
		}
		if err != nil || verdict.Grant == nil {
			return verdict, err
		}
		now = v.Now()
	}
	if verdict.Code = verdict.Grant.Admit(ip, now); verdict.Code == key.Valid {
		v.Meter.Touch(verdict.Grant, now)
	}
	return verdict, nil
}
