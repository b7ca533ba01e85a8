// Package authority says who a caller is and what it may do. Every management
// method takes its Caller and asks here, so authority is checked in one place
// for the API, the dashboard and the command line.
package authority

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Store is what an Authority reads.
type Store interface {
	store.Grants
	store.Proofs
	store.Keys
	store.Accounts
	store.Constants
	store.Offers
}

// Authority admits callers, and finds the accounts and keys that they may see.
type Authority struct {
	Store  Store
	Cache  *cache.Cache
	Hasher key.Hasher
	Now    func() time.Time

	Calls          *limit.Local
	CallsPerMinute int64 // for one account's keys together; zero is no limit
}

// Admit checks that the caller has a permission, and counts the call against
// its account, so that making more keys buys no more calls.
func (au *Authority) Admit(c Caller, need key.Permission) error {
	if err := c.Holds(need); err != nil {
		return err
	}
	return au.count(c, true)
}

// AdmitAlone is admit for calls that are counted against the key alone: those
// that stop a key, which a leaked key must not be able to crowd out, and those
// that any key may make.
func (au *Authority) AdmitAlone(c Caller, need key.Permission) error {
	if need != key.None {
		if err := c.Holds(need); err != nil {
			return err
		}
	}
	return au.count(c, false)
}

func (au *Authority) count(c Caller, ofAccount bool) error {
	if c.IsMaster() || au.CallsPerMinute == 0 {
		return nil
	}
	calls := key.NewBucket(key.NamedLimit{Rate: key.RateLimit{Limit: au.CallsPerMinute, Per: time.Minute, Burst: au.CallsPerMinute}}, ofAccount)
	if state := au.Calls.Take(limit.Spend{Account: c.AccountID, Holder: c.ID, Buckets: []key.Bucket{calls}, Cost: 1}, au.Now()).Tightest; state.RetryAfter > 0 {
		return &refusal.Error{Reason: refusal.RateLimited, Detail: "too many management calls", Limit: state}
	}
	return nil
}
