package keys

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// stopCopies follows the revocation of a key by its secret, which may have been
// imported under another algorithm too. Such a copy is revoked or, since an
// account's key may have no right to that, dropped from the caches: the next
// lookup finds the revocation.
func (s *Service) stopCopies(ctx context.Context, actor audit.Actor, secret key.Secret, revoked key.ID) error {
	if !secret.Foreign() {
		return nil
	}
	digests, err := s.Cache.ForeignDigests(ctx, secret, s.Store)
	if err != nil || len(digests) < 2 {
		return store.Unfinished(err)
	}
	copies, err := s.Store.KeysByDigest(ctx, digests)
	for _, k := range copies {
		if err != nil || k == nil || k.ID == revoked {
			continue
		}
		change := store.Change{KeyID: k.ID}
		err = s.Commit(ctx, change, func(ctx context.Context) error {
			if actor.Type != audit.ByMaster {
				return s.Store.Publish(ctx, change)
			}
			return s.WriteRevocation(ctx, actor, k)
		})
	}
	return store.Unfinished(err)
}
