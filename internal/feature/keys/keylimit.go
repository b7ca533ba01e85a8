package keys

import (
	"context"
	"hash/crc32"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
)

// checkKeyLimit checks that an account may have one more key. At the limit it first
// revokes the expired ones, so that short-lived keys never fill an account.
func (s *Service) checkKeyLimit(ctx context.Context, a *key.Account) error {
	most, err := s.mostKeys(ctx, a)
	if err != nil {
		return err
	}
	id := a.ID
	held, err := s.Store.CountKeys(ctx, id)
	if err != nil || held < most {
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
	if err != nil || held < most {
		return err
	}
	return errFull(most)
}

func errFull(most int) error {
	return refusal.New(KeyLimit, "this account is limited to %d unrevoked keys: revoke one first", most)
}

// mostKeys is how many unrevoked keys an account may have.
func (s *Service) mostKeys(ctx context.Context, a *key.Account) (int, error) {
	terms, _, err := s.Terms(ctx, a)
	if err != nil || terms.Plan == nil || terms.Plan.MaxKeys == 0 {
		return s.MaxKeys, err
	}
	return int(min(terms.Plan.MaxKeys, int64(s.MaxKeys))), nil
}

// confirmPlanLimit refuses a new key that racing calls have taken past its plan's
// limit. A successor passes: it would otherwise end with the key that it replaces.
func (s *Service) confirmPlanLimit(ctx context.Context, a *key.Account, k *key.Key) error {
	most, err := s.mostKeys(ctx, a)
	if err != nil || most == s.MaxKeys {
		return store.Unfinished(err)
	}
	held, err := s.Store.CountKeys(ctx, a.ID)
	if err != nil || held <= most {
		return store.Unfinished(err)
	}
	if !k.ParentID.IsZero() {
		if parent, err := s.Store.Key(ctx, k.ParentID); err != nil || parent.RotatedTo == k.ID {
			return store.Unfinished(err)
		}
	}
	return errFull(most)
}

// queueFor makes one node's calls for an account that has a plan go one by one,
// or a crowd of them would all be refused for each other's keys.
func (s *Service) queueFor(a *key.Account) (leave func()) {
	if a.Plan == "" {
		return func() {}
	}
	queue := &s.issuing[crc32.ChecksumIEEE([]byte(a.ID))%uint32(len(s.issuing))]
	queue.Lock()
	return queue.Unlock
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

// DefaultMaxKeys is how many unrevoked keys a server lets an account have.
const DefaultMaxKeys = 10_000
