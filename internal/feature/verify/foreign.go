package verify

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// loadForeign is load for a key that does not parse as one of Keyhold's.
func (v *Verifier) loadForeign(ctx context.Context, secret key.Secret, traffic cache.Traffic, now time.Time) (key.Verdict, error) {
	if !secret.Foreign() {
		return key.Verdict{Code: key.Malformed}, nil
	}
	// A key that has been found is proof of an import, and may be served stale.
	fp := cache.FingerprintOf(secret)
	if !v.Cache.Holds(fp) {
		if algorithms, err := v.Cache.Imported(ctx, now, v.Store); len(algorithms) == 0 {
			return key.Verdict{Code: key.Malformed}, err
		}
	}
	found, err := v.Cache.Load(ctx, fp, traffic, now, func(ctx context.Context) (*key.Grant, error) {
		// Asked again, since the answer must be no older than the read that it is cached as.
		digests, err := v.Cache.ForeignDigests(ctx, secret, v.Store)
		if err != nil {
			return nil, err
		}
		return store.ForeignGrant(ctx, v.Store, digests)
	})
	return key.Verdict{Code: key.NotFound, Grant: found.Grant, Cached: !found.Read, Stale: found.Stale}, err
}
