package bolt

import (
	"context"

	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Webhooks implements webhook.Webhooks.
func (s *Store) Webhooks(_ context.Context, account key.AccountID) (webhook.Set, error) {
	set, err := read[webhook.Set](s, webhooksBucket, []byte(account))
	set.AccountID = account
	return set, store.AbsentIsFine(err)
}

// SwapWebhooks implements webhook.Webhooks.
func (s *Store) SwapWebhooks(_ context.Context, from int64, set *webhook.Set) (swapped bool, err error) {
	id := []byte(set.AccountID)
	err = s.change(nil, func(tx *bbolt.Tx) error {
		stored, err := get[webhook.Set](tx, webhooksBucket, id)
		if swapped = stored.Version == from; store.AbsentIsFine(err) != nil || !swapped {
			return store.AbsentIsFine(err)
		}
		if len(set.Webhooks) == 0 {
			return tx.Bucket(webhooksBucket).Delete(id)
		}
		return put(tx, webhooksBucket, id, set)
	})
	return swapped && err == nil, err
}

// AllWebhooks implements webhook.Webhooks.
func (s *Store) AllWebhooks(_ context.Context, after key.AccountID, limit int) ([]webhook.Set, error) {
	return page(s, webhooksBucket, nil, []byte(after), limit, decodeValue[webhook.Set])
}

// AnyWebhooks implements webhook.Webhooks.
func (s *Store) AnyWebhooks(ctx context.Context) (bool, error) {
	sets, err := s.AllWebhooks(ctx, "", 1)
	return len(sets) > 0, err
}

// AddWebhookOwner implements webhook.Webhooks.
func (s *Store) AddWebhookOwner(_ context.Context, webhook key.ID, e *audit.Event) error {
	return s.change(e, func(tx *bbolt.Tx) error { return put(tx, webhookOwnersBucket, webhook[:], e.AccountID) })
}

// WebhookOwner implements webhook.Webhooks.
func (s *Store) WebhookOwner(_ context.Context, webhook key.ID) (key.AccountID, error) {
	return read[key.AccountID](s, webhookOwnersBucket, webhook[:])
}
