// Package reencrypt puts stored secrets under a new encryption key.
package reencrypt

import (
	"context"
	"errors"
	"fmt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Store is what holds sealed secrets.
type Store interface {
	store.Keys
	webhook.Webhooks
}

// Service moves secrets between encryption keys.
type Service struct {
	Store Store
	Ring  seal.Ring
}

// Reseal puts every stored secret under the ring's first key, on the authority
// of whoever holds the store's credentials. It goes on past those that it
// cannot open, and then fails. seen is told of each key and webhook, and
// whether its secret was moved.
func (s *Service) Reseal(ctx context.Context, seen func(moved bool)) error {
	var (
		unopened int
		example  error
	)
	move := func(id key.ID, sealed *[]byte, write func() error) error {
		if len(*sealed) == 0 || s.Ring.Current(*sealed) {
			seen(false)
			return nil
		}
		secret, err := s.Ring.Open(id, *sealed)
		if seen(err == nil); err != nil {
			unopened, example = unopened+1, err
			return nil
		}
		*sealed = s.Ring.Seal(id, secret)
		return write()
	}
	err := paging.EachPageOfKeys(func(after key.ID) ([]key.Key, error) { return s.Store.AllKeys(ctx, after, paging.MaxSize) }, func(keys []key.Key) error {
		for i := range keys {
			k := &keys[i]
			if err := move(k.ID, &k.Sealed, func() error { return s.Store.ResealKey(ctx, k) }); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		err = webhook.EachSet(ctx, s.Store, func(set *webhook.Set) error {
			for _, w := range set.Webhooks {
				write := func() error { return s.resealWebhook(ctx, &w) }
				if len(w.Plain) > 0 && !s.Ring.Empty() {
					seen(true)
					w.Sealed = s.Ring.Seal(w.ID, key.Secret(w.Plain))
					if err := write(); err != nil {
						return err
					}
				} else if err := move(w.ID, &w.Sealed, write); err != nil {
					return err
				}
			}
			return nil
		})
	}
	if unopened > 0 {
		err = errors.Join(err, fmt.Errorf("%d secrets could not be opened; for one, %w", unopened, example))
	}
	return err
}

func (s *Service) resealWebhook(ctx context.Context, w *webhook.Webhook) error {
	return webhook.Edit(ctx, s.Store, w.AccountID, func(set *webhook.Set) error {
		if current := set.Find(w.ID); current != nil && !current.Ended() {
			current.Sealed, current.Plain = w.Sealed, nil
		}
		return nil
	})
}
