package keys

import (
	"cmp"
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

// Rotation says how a key is replaced.
type Rotation struct {
	// Grace is how long the old key goes on working. With none it is revoked in the same write.
	Grace time.Duration
	// One of these, unless both are zero, is the successor's life.
	ExpiresIn time.Duration
	ExpiresAt time.Time
}

// Rotate replaces a key.
func (s *Service) Rotate(ctx context.Context, c authority.Caller, id key.ID, in Rotation) (issued Issued, err error) {
	if err := s.Auth.Admit(c, key.Management); err != nil {
		return Issued{}, err
	}
	if issued, done, err := s.Resume(ctx, c); done {
		return issued, err
	}
	err = s.CommitInTurn(ctx, c, store.Change{KeyID: id}, func(ctx context.Context, c authority.Caller) (func(context.Context) error, error) {
		old, err := s.Auth.Key(ctx, c, authority.KeyRef{ID: id})
		if err != nil {
			return nil, err
		}
		now, read := s.Now(), old.Version()
		next, err := s.successor(ctx, c, &old, in, now)
		if err != nil {
			return nil, err
		}
		// The successor is dated last, so that its timestamp serves the whole write.
		next.ID = c.Seed.NewID(now)
		events := audit.RetireKey(&old, next.ID, in.Grace, c.Actor(), now)
		created := audit.NewEvent(audit.KeyCreated, c.Actor(), old.AccountID, old.UpdatedAt, now)
		issued = s.Mint(next, created, c.Seed)
		return func(ctx context.Context) error {
			if err := s.Store.RotateKey(ctx, read, &old, &issued.Key, append(events, created)); err != nil {
				return refusal.Instead(err, store.ErrTaken, refusal.New(KeyRotated, "another call has just rotated or revoked the key"))
			}
			return s.Confirm(ctx, c, issued.Key, func(maker *key.Key) {
				// A key that rotates itself is not undone by its own retirement.
				if forgetRetirement(maker, &issued.Key); maker.ID == id && maker.RevokedAt.Equal(old.RevokedAt) {
					maker.RevokedAt = time.Time{}
				}
			})
		}, nil
	})
	return issued, err
}

// successor drafts the key that replaces old, if c may have it.
func (s *Service) successor(ctx context.Context, c authority.Caller, old *key.Key, in Rotation, now time.Time) (next key.Key, err error) {
	asked, err := Settings{Patch: key.Patch{ExpiresAt: key.To(in.ExpiresAt)}, ExpiresIn: in.ExpiresIn}.patch(c, now)
	if err = cmp.Or(err, authority.RefuseOutranked(c.Outranked(old)), rotatable(c, old, now)); err != nil {
		return next, err
	}
	if old.LifeMillis, err = s.lastLife(ctx, old); err != nil {
		return next, err
	}
	next = old.Successor(now)
	next.CreatedAt = now
	if expires := asked.ExpiresAt.Value; !expires.IsZero() {
		next.ExpiresAt, next.LifeMillis = expires, key.Life(now, expires)
		err = cmp.Or(authority.RefuseOutranked(c.Outranked(&next)), refuseWidening(c, old, &next), s.checkExpiry(nil, &next))
	} else if !old.ExpiresAt.IsZero() && next.LifeMillis == 0 {
		err = key.Invalid("", "the key was imported as expired, with no lifetime to pass on: give expires_in or expires_at")
	} else {
		// These shorten this successor alone: the next gets the whole life again.
		if old.ID == c.ID || c.LacksMetadataOf(old) {
			next.ExpiresAt = old.ExpiresAt
		}
		c.Cap(&next)
		next.ExpiresAt = key.Sooner(next.ExpiresAt, s.LatestExpiry(next.Kind, now))
	}
	if err = cmp.Or(err, s.canSeal(&next)); err != nil {
		return next, err
	}
	user, err := s.userOf(ctx, c)
	if user != "" && user != old.CreatedBy {
		next.CreatedBy = user
		err = next.Validate() // the settings may have grown too large
	}
	if err == nil && in.Grace > 0 && old.Kind.ForCustomers() {
		var account key.Account
		if account, err = s.Store.Account(ctx, old.AccountID); err == nil {
			err = s.checkKeyLimit(ctx, &account)
		}
	}
	return next, err
}

// rotatable refuses a key that is in no state to be rotated by c.
func rotatable(c authority.Caller, k *key.Key, now time.Time) error {
	switch {
	case k.Revoked():
		return errRevoked
	case k.Rotated():
		return refusal.New(KeyRotated, "the key has been rotated already: rotate its successor, %s", k.RotatedTo)
	case !k.Enabled():
		return refusal.New(KeyDisabled, "the key is disabled: enable it first")
	case c.LacksMetadataOf(k) && k.Status(now) == key.StatusExpired:
		return refusal.New(refusal.Forbidden, "that key has expired, and has metadata that the caller lacks: only the operator can renew it")
	}
	return nil
}
