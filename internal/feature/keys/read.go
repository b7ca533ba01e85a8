package keys

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Get reads a key.
func (s *Service) Get(ctx context.Context, c authority.Caller, ref authority.KeyRef) (key.Key, error) {
	if err := s.Auth.Admit(c, key.Management); err != nil {
		return key.Key{}, err
	}
	return s.Auth.Key(ctx, c, ref)
}

// Labels gives the display name, name or masked form of each key that the
// caller may see, at the cost of one call.
func (s *Service) Labels(ctx context.Context, c authority.Caller, ids []key.ID) (map[key.ID]string, error) {
	if err := s.Auth.Admit(c, key.Management); err != nil {
		return nil, err
	}
	ids = slices.Compact(slices.SortedFunc(slices.Values(ids), key.ID.Compare))
	keys := make([]key.Key, len(ids))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(service.Writers)
	for i, id := range ids {
		group.Go(func() (err error) {
			keys[i], err = s.Store.Key(ctx, id)
			return refusal.Instead(err, store.ErrNotFound, nil)
		})
	}
	err, labels := group.Wait(), map[key.ID]string{}
	for _, k := range keys {
		if !k.ID.IsZero() && c.Sees(k.AccountID) {
			labels[k.ID] = cmp.Or(k.DisplayName, k.Name, k.Masked)
		}
	}
	return labels, err
}
