package keys

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// DefaultGrace is how long a rotated key goes on working unless the caller says.
const DefaultGrace = 24 * time.Hour

// Rotate replaces a key. The old one works until grace has passed; with no
// grace it is revoked in the same write.
func (s *Service) Rotate(ctx context.Context, c authority.Caller, id key.ID, grace time.Duration) (Issued, error) {
	if issued, done, err := s.Resume(ctx, c); done {
		return issued, err
	}
	old, err := s.reachable(ctx, c, id)
	switch {
	case err != nil:
		return Issued{}, err
	case old.Revoked():
		return Issued{}, errRevoked
	case old.Rotated():
		return Issued{}, refusal.New(KeyRotated, "the key has been rotated already: rotate its successor, %s", old.RotatedTo)
	case !old.Enabled():
		return Issued{}, refusal.New(KeyDisabled, "the key is disabled: enable it first")
	case !old.ExpiresAt.IsZero() && !old.ExpiresAt.After(old.CreatedAt):
		return Issued{}, key.Invalid("", "the key was imported as expired, with no lifetime to pass on: give it a new expiry first")
	case grace > 0 && old.Kind.ForCustomers():
		if err := s.checkKeyLimit(ctx, old.AccountID); err != nil {
			return Issued{}, err
		}
	}

	now := s.Now()
	next := old.Successor(now)
	c.Cap(&next)
	if id == c.ID {
		next.ExpiresAt = old.ExpiresAt
	}
	next.ExpiresAt = key.Sooner(next.ExpiresAt, s.LatestExpiry(next.Kind, now))
	if err := s.canSeal(&next); err != nil {
		return Issued{}, err
	}
	// The successor is dated last, so that its timestamp serves the whole write.
	next.ID = c.Seed.NewID(now)
	events := audit.RetireKey(&old, next.ID, grace, c.Actor(), now)
	created := audit.NewEvent(audit.KeyCreated, c.Actor(), old.AccountID, old.UpdatedAt, now)
	issued := s.Mint(next, created, c.Seed)
	return issued, s.Commit(ctx, store.Change{KeyID: id}, func(ctx context.Context) error {
		if err := s.Store.RotateKey(ctx, &old, &issued.Key, append(events, created)); err != nil {
			return refusal.Instead(err, store.ErrTaken, refusal.New(KeyRotated, "another call has just rotated or revoked the key"))
		}
		return s.Confirm(ctx, c, issued.Key, func(maker *key.Key) {
			// A key that rotates itself is not undone by its own retirement.
			if maker.ID == id {
				maker.RetireAt = time.Time{}
				if maker.RevokedAt.Equal(old.RevokedAt) {
					maker.RevokedAt = time.Time{}
				}
			}
		})
	})
}

// reachable admits the caller and reads a key that is no stronger than it.
func (s *Service) reachable(ctx context.Context, c authority.Caller, id key.ID) (key.Key, error) {
	k, err := s.Get(ctx, c, authority.KeyRef{ID: id})
	if err != nil {
		return key.Key{}, err
	}
	return k, authority.RefuseOutranked(c.Outranked(&k))
}

// LatestExpiry is the latest that a key made at created may expire, or zero.
func (s *Service) LatestExpiry(kind key.Kind, created time.Time) time.Time {
	if s.MaxLifetime == 0 || !kind.ForCustomers() {
		return time.Time{}
	}
	return key.Millis(created).Add(s.MaxLifetime)
}

// checkExpiry judges the expiry that a caller has chosen for a key. before is
// nil for a new key.
func (s *Service) checkExpiry(before, after *key.Key) error {
	beyond := func(limit time.Time) bool { return !key.Sooner(after.ExpiresAt, limit).Equal(after.ExpiresAt) }
	if before != nil && before.Rotated() && beyond(before.Expiry()) {
		return refusal.New(KeyRotated, "the life of a rotated key cannot be lengthened")
	}
	// A key from before the limit was set may still be brought closer to it.
	if beyond(s.LatestExpiry(after.Kind, after.CreatedAt)) && (before == nil || after.ExpiresAt.IsZero() || beyond(before.ExpiresAt)) {
		return key.Invalid("expires_at", "keys here live at most %s from their creation", key.FormatDuration(s.MaxLifetime))
	}
	return nil
}
