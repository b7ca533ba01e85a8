package store

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Change names what caches must forget: one key, or else every key of one
// account, or else, as the zero Change, everything.
type Change struct {
	KeyID     key.ID
	AccountID key.AccountID
}

// Publisher announces what has changed to other nodes and to gateways.
type Publisher interface {
	// Publish adds a change on its own, dated now.
	Publish(ctx context.Context, c Change) error
}

// FeedRow is a Change as the feed holds it.
type FeedRow struct {
	Change
	At int64 // Unix milliseconds

	// Writes rises when another write of the same change has the same date.
	Writes int
}

// Feed is how the nodes that share a store learn of each other's changes. A
// store that has one puts a Change, dated by the writing node's clock, in every
// write that alters an existing key or account.
type Feed interface {
	Publisher

	// Changes returns every row dated from from to until, both included. A row
	// is kept for an hour, and may be visible before its change is.
	Changes(ctx context.Context, from, until time.Time) ([]FeedRow, error)

	// Time reads the database's clock.
	Time(ctx context.Context) (time.Time, error)
}

// SlowWrite is how long after its date a change may take to land. The writer of
// a slower one publishes it again before acknowledging it.
const SlowWrite = time.Second
