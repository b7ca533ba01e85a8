package key

import "time"

// Rotated reports whether the key has a successor.
func (k *Key) Rotated() bool { return !k.RotatedTo.IsZero() }

// Successor returns a key with k's name, settings and rate-limit bucket, whose
// lifetime starts anew at now. It has no identity yet.
func (k *Key) Successor(now time.Time) Key {
	next := Key{Kind: k.Kind, Environment: k.Environment, Settings: k.Settings, Bucket: k.Bucket, Retrievable: k.Retrievable}
	if !k.ExpiresAt.IsZero() {
		next.ExpiresAt = Millis(now.Add(min(k.ExpiresAt.Sub(k.CreatedAt), maxDuration)))
	}
	return next
}

// Sooner returns the earlier of two expiries, where zero is never.
func Sooner(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}
