package keys

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// FlushCache makes every node forget one key or, given the zero id, all. The
// key need not exist: its rows may be what somebody has just removed by hand.
func (s *Service) FlushCache(ctx context.Context, c authority.Caller, id key.ID) error {
	if err := c.MustBeMaster("flush the cache"); err != nil {
		return err
	}
	change := store.Change{KeyID: id}
	return s.Commit(ctx, change, func(ctx context.Context) error { return s.Store.Publish(ctx, change) })
}
