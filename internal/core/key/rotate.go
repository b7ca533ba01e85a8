package key

import (
	"cmp"
	"time"
)

// Rotated reports whether the key has a successor.
func (k *Key) Rotated() bool { return !k.RotatedTo.IsZero() }

// Successor returns a key with k's name, settings, buckets and budget, whose
// life starts anew at now. It has no identity yet.
func (k *Key) Successor(now time.Time) Key {
	next := Key{Kind: k.Kind, Environment: k.Environment, Settings: k.Settings, Bucket: k.Bucket, Budget: k.Budget, Retrievable: k.Retrievable, ParentID: k.ID}
	if !k.ExpiresAt.IsZero() {
		next.LifeMillis = cmp.Or(k.LifeMillis, Life(k.CreatedAt, k.ExpiresAt))
		next.ExpiresAt = Millis(now).Add(time.Duration(min(next.LifeMillis, maxDuration.Milliseconds())) * time.Millisecond)
	}
	return next
}

// Life is the LifeMillis of an expiry that is given at some time.
func Life(given, expires time.Time) int64 {
	if expires.IsZero() {
		return 0
	}
	return max(expires.UnixMilli()-given.UnixMilli(), 0)
}

// Sooner returns the earlier of two expiries, where zero is never.
func Sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
