// Package database joins what core and the features need of a store. The
// packages below it implement that, and storetest judges them.
package database

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/accounts"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
	"github.com/keyhold/keyhold/internal/feature/plans"
	"github.com/keyhold/keyhold/internal/feature/session"
	"github.com/keyhold/keyhold/internal/feature/transfer"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Retention is how long history is kept. Zero is for ever. What is older is
// never read, and its space is freed in time.
type Retention struct{ Events, Usage time.Duration }

// Cutoff is the time before which records kept for retention are gone.
func Cutoff(retention time.Duration, now time.Time) time.Time {
	if retention == 0 {
		return time.Unix(0, 0)
	}
	return now.Add(-retention)
}

// Observer is told of each round trip to a database, under the name of its
// statement. err is nil if the database answered. A nil Observer is allowed.
type Observer func(operation string, took time.Duration, err error)

// Observe reports an operation that began at began and has just ended.
func (o Observer) Observe(operation string, began time.Time, err error) {
	if o != nil {
		o(operation, time.Since(began), err)
	}
}

// Store is a whole database.
type Store interface {
	store.Grants
	store.Proofs
	store.GrantScanner
	store.Publisher
	store.Keys
	store.Accounts
	accounts.Eraser
	gateway.Gateways
	gateway.Journal
	store.Events
	plans.Offers
	credit.Ledgers
	usage.Store
	store.Constants
	webhook.Webhooks
	webhook.Outbox
	transfer.Importer
	session.Sessions
	idempotency.Store
	Checker

	// Ping returns nil if the store can answer a lookup now.
	Ping(ctx context.Context) error
	Close() error
}
