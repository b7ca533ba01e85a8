package keys

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
)

// MastersEndWithin reports whether no master key will work after d from now,
// and if so when the last stops working: zero if none works as it is.
func (s *Service) MastersEndWithin(ctx context.Context, d time.Duration) (last time.Time, ending bool, err error) {
	now := s.Now()
	ending = true
	err = paging.EachPageOfKeys(func(after key.ID) ([]key.Key, error) {
		return s.Store.AccountKeys(ctx, key.NoAccount, after, paging.MaxSize)
	}, func(page []key.Key) error {
		for i := range page {
			switch k := &page[i]; {
			case k.Kind != key.Master || k.Status(now) != key.StatusActive:
			case k.Status(now.Add(d)) == key.StatusActive:
				ending = false
			case k.Expiry().After(last):
				last = k.Expiry()
			}
		}
		return nil
	})
	return last, ending && err == nil, err
}
