package keys

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// RevokeResource revokes every key bound to a resource, in any account, and
// returns how many were not revoked before.
func (s *Service) RevokeResource(ctx context.Context, c authority.Caller, r key.Resource) (revoked int, err error) {
	if err := c.MustBeMaster("revoke a resource's keys"); err != nil {
		return 0, err
	}
	err = s.Write(ctx, func(ctx context.Context) error {
		read := func(after key.ID) ([]key.Key, error) { return s.Store.ResourceKeys(ctx, r, after, paging.MaxSize) }
		return store.Unfinished(paging.EachPageOfKeys(read, func(keys []key.Key) error {
			// A few keys are written at a time, and a page's waits run together.
			writing := make(chan struct{}, service.Writers)
			group, failed := errgroup.WithContext(ctx)
			for i := 0; i < len(keys) && failed.Err() == nil; i++ {
				k := &keys[i]
				if writing <- struct{}{}; !k.Revoked() {
					revoked++
				}
				group.Go(func() error {
					return s.Cache.Commit(ctx, store.Change{KeyID: k.ID}, func() error {
						defer func() { <-writing }()
						return s.WriteRevocation(ctx, c.Actor(), k)
					})
				})
			}
			return cmp.Or(group.Wait(), ctx.Err())
		}))
	})
	return revoked, err
}
