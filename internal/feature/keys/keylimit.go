package keys

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// checkKeyLimit checks that an account may have one more key. At the limit it first
// revokes the expired ones, so that short-lived keys never fill an account.
func (s *Service) checkKeyLimit(ctx context.Context, id key.AccountID) error {
	held, err := s.Store.CountKeys(ctx, id)
	if err != nil || held < s.MaxKeys {
		return err
	}
	expired, err := s.expiredKeys(ctx, id, held)
	if err == nil && len(expired) > 0 {
		err = s.Write(ctx, func(ctx context.Context) error { return s.RevokeEach(ctx, audit.System, expired) })
		// They are refused already, so the other nodes need not be waited for.
		for _, revoked := range expired {
			s.Cache.Drop(store.Change{KeyID: revoked})
		}
	}
	if err == nil {
		// A rival may have revoked them first, so only a new count tells.
		held, err = s.Store.CountKeys(ctx, id)
	}
	if err != nil || held < s.MaxKeys {
		return err
	}
	return refusal.New(KeyLimit, "an account is limited to %d unrevoked keys: revoke one first", s.MaxKeys)
}

// expiredKeys looks through an account's keys until it has met all the unrevoked ones.
func (s *Service) expiredKeys(ctx context.Context, id key.AccountID, unrevoked int) (expired []key.ID, err error) {
	now := s.Now()
	for after := (key.ID{}); unrevoked > 0; {
		keys, err := s.Store.AccountKeys(ctx, id, after, paging.MaxSize)
		if err != nil || len(keys) == 0 {
			return expired, err
		}
		for i := range keys {
			k := &keys[i]
			if after = k.ID; !k.Revoked() {
				unrevoked--
			}
			if k.Status(now) == key.StatusExpired {
				expired = append(expired, k.ID)
			}
		}
	}
	return expired, nil
}
