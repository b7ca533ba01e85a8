package client

import (
	"crypto/sha256"
	"sync"

	"github.com/keyhold/keyhold/internal/core/key"
)

const maxUnmetered = 100_000

// unmeteredKeys remembers the keys whose last valid verdict showed no limit,
// budget or credits. Asking twice about one of them charges nobody. A client of
// one node has nowhere else to ask, and a nil set, which remembers nothing.
type unmeteredKeys struct {
	mu      sync.Mutex
	digests map[[sha256.Size]byte]struct{}
}

// note takes in the verdict on a question.
func (u *unmeteredKeys) note(secret Secret, r *VerifyRequest, v *Verdict) {
	if u == nil || !v.Valid && v.Code != CodeRateLimited && v.Code != CodeOutOfCredits {
		return
	}
	digest := sha256.Sum256([]byte(secret.Reveal()))
	u.mu.Lock()
	defer u.mu.Unlock()
	switch _, known := u.digests[digest]; {
	case !v.Valid || v.RateLimit != nil || len(v.Limits) > 0 || v.Credits != nil:
		delete(u.digests, digest)
	case known || v.Stale || r.Cost != nil && *r.Cost == 0: // these need not have looked at the credits
	default:
		if len(u.digests) >= maxUnmetered {
			for other := range u.digests {
				delete(u.digests, other)
				break
			}
		}
		u.digests[digest] = struct{}{}
	}
}

// spendsNothing reports whether a question can be asked twice and charge nobody twice.
func (u *unmeteredKeys) spendsNothing(secret Secret, r *VerifyRequest) bool {
	if u == nil {
		return false
	}
	// A cost of 0 is not enough: named limits count a request unless told not to.
	_, free := r.Units[key.Requests]
	for _, n := range r.Units {
		free = free && n == 0
	}
	if free && r.Cost != nil && *r.Cost == 0 {
		return true
	}
	digest := sha256.Sum256([]byte(secret.Reveal()))
	u.mu.Lock()
	defer u.mu.Unlock()
	_, known := u.digests[digest]
	return known
}
