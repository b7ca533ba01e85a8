package cassandra

import (
	"context"
	"encoding/json"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

var (
	selectWebhooks      = cql.Named("SelectWebhooks")
	selectFirstWebhooks = cql.Named("SelectFirstWebhooks")
	selectNextWebhooks  = cql.Named("SelectNextWebhooks")
	insertWebhooks      = cql.Named("InsertWebhooks")
	replaceWebhooks     = cql.Named("ReplaceWebhooks")
	deleteWebhooks      = cql.Named("DeleteWebhooks")
	insertWebhookOwner  = cql.Named("InsertWebhookOwner")
	selectWebhookOwner  = cql.Named("SelectWebhookOwner")
)

type webhooksRow struct {
	set  webhook.Set
	text []byte
}

func (r *webhooksRow) columns() []any { return args{&r.set.AccountID, &r.set.Version, &r.text} }

func (r *webhooksRow) decode() (key.AccountID, webhook.Set, error) {
	err := json.Unmarshal(r.text, &r.set.Webhooks)
	return r.set.AccountID, r.set, err
}

// Webhooks implements webhook.Webhooks.
func (s *Store) Webhooks(ctx context.Context, account key.AccountID) (webhook.Set, error) {
	var r webhooksRow
	if err := s.readRow(ctx, selectWebhooks, args{account}, r.columns()...); err != nil {
		return webhook.Set{AccountID: account}, store.AbsentIsFine(err)
	}
	_, set, err := r.decode()
	return set, err
}

// SwapWebhooks implements webhook.Webhooks.
func (s *Store) SwapWebhooks(ctx context.Context, from int64, set *webhook.Set) (bool, error) {
	text, err := json.Marshal(set.Webhooks)
	switch {
	case err != nil:
		return false, err
	case len(set.Webhooks) == 0:
		return s.swap(ctx, deleteWebhooks, set.AccountID, from)
	case from == 0:
		if err := s.markWebhooks(ctx); err != nil {
			return false, err
		}
		return s.swap(ctx, insertWebhooks, set.Version, text, set.AccountID)
	}
	return s.swap(ctx, replaceWebhooks, set.Version, text, set.AccountID, from)
}

// AllWebhooks implements webhook.Webhooks.
func (s *Store) AllWebhooks(ctx context.Context, after key.AccountID, limit int) ([]webhook.Set, error) {
	return fill(after, limit, func(after key.AccountID, limit int) ([]webhooksRow, error) {
		if after == "" {
			return readRows[webhooksRow](ctx, s, selectFirstWebhooks, limit)
		}
		return readRows[webhooksRow](ctx, s, selectNextWebhooks, after, limit)
	}, (*webhooksRow).decode)
}

// AddWebhookOwner implements webhook.Webhooks.
func (s *Store) AddWebhookOwner(ctx context.Context, webhook key.ID, e *audit.Event) error {
	b := s.newBatch("AddWebhookOwner", e.At)
	b.add(insertWebhookOwner, gocql.UUID(webhook), e.AccountID)
	b.addEvent(e)
	return s.apply(ctx, b)
}

// WebhookOwner implements webhook.Webhooks.
func (s *Store) WebhookOwner(ctx context.Context, webhook key.ID) (account key.AccountID, err error) {
	err = s.readRow(ctx, selectWebhookOwner, args{gocql.UUID(webhook)}, &account)
	return account, err
}
