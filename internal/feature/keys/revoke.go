package keys

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Revoke ends a key for good. Repeating it does the whole work again, so
// that a caller who got no answer can be sure.
func (s *Service) Revoke(ctx context.Context, c authority.Caller, ref authority.KeyRef) (key.Key, error) {
	if err := s.Auth.AdmitAlone(c, key.Management); err != nil {
		return key.Key{}, err
	}
	k, err := s.Auth.Key(ctx, c, ref)
	if err != nil {
		return key.Key{}, err
	}
	if k.ID == c.ID {
		return key.Key{}, refusal.New(SelfLockout, "a key may not revoke itself: use another key")
	}
	if err := authority.RefuseOutranked(c.OutrankedToStop(&k)); err != nil {
		return key.Key{}, err
	}
	err = s.Commit(ctx, store.Change{KeyID: k.ID}, func(ctx context.Context) error { return s.WriteRevocation(ctx, c.Actor(), &k) })
	if err == nil {
		err = s.stopCopies(ctx, c.Actor(), ref.Secret, k.ID)
	}
	return k, err
}

// WriteRevocation writes a revocation and updates k. The caller sees to the wait.
func (s *Service) WriteRevocation(ctx context.Context, actor audit.Actor, k *key.Key) error {
	return s.Store.RevokeKey(ctx, k, audit.RevokeKey(k, actor, s.Now()))
}

// bulkSize is the number of keys from which every node had better forget their
// whole account than hear of each.
const bulkSize = 100

// RevokeEach revokes keys of one account, a few at a time. One that cannot be
// found is still being created, and its creator checks for itself.
func (s *Service) RevokeEach(ctx context.Context, actor audit.Actor, ids []key.ID) error {
	write := s.Store.RevokeKey
	if len(ids) >= bulkSize {
		write = s.Store.RevokeKeyInBulk
	}
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(service.Writers)
	for _, id := range ids {
		if failed.Err() != nil {
			break
		}
		group.Go(func() error {
			k, err := s.Store.Key(ctx, id)
			if err != nil {
				return refusal.Instead(err, store.ErrNotFound, nil)
			}
			return write(ctx, &k, audit.RevokeKey(&k, actor, s.Now()))
		})
	}
	return cmp.Or(group.Wait(), ctx.Err())
}
