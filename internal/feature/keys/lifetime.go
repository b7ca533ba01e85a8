package keys

import (
	"context"
	"encoding/json"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
)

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

// lifePages bounds the search of the audit trail for a key's life.
const lifePages = 20

// lastLife is the life that k was last given, or zero for that from its creation
// to its expiry. Where the key has no record of it, the audit trail may.
func (s *Service) lastLife(ctx context.Context, k *key.Key) (int64, error) {
	if k.LifeMillis != 0 || k.ExpiresAt.IsZero() || !key.Millis(k.UpdatedAt).After(k.CreatedAt) {
		return k.LifeMillis, nil
	}
	after := key.IDAt(k.UpdatedAt.Add(time.Millisecond))
	for range lifePages {
		events, err := s.Store.Events(ctx, k.AccountID, after, paging.MaxSize)
		for _, e := range events {
			var given time.Time
			if after = e.ID; e.At.Before(k.CreatedAt) {
				return 0, nil
			}
			if e.KeyID == k.ID && e.Type == audit.KeyUpdated && json.Unmarshal(e.Changes["expires_at"].To, &given) == nil && given.Equal(k.ExpiresAt) {
				return key.Life(e.At, given), nil
			}
		}
		if err != nil || len(events) < paging.MaxSize {
			return 0, err
		}
	}
	return 0, nil
}
