package usage

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Total is what one key was used for, with one verdict, from a start time.
type Total struct {
	Start       time.Time
	KeyID       key.ID
	Code        string
	Count, Cost int64
}

// Tally is one counter's view of one key. Its totals are hourly and absolute.
type Tally struct {
	ID       int64 // tells it from every other counter of the key
	KeyID    key.ID
	LastUsed time.Time // zero if the key has not passed
	Totals   []Total
}

// Counts holds what keys were used for.
type Counts interface {
	// PutUsage stores tallies of one account's keys. A tally's totals and a
	// key's last use only ever rise, so repeated and late calls do no harm.
	PutUsage(ctx context.Context, account key.AccountID, tallies []Tally) error

	// Usage visits, in any order, each tally's total for each hour that starts
	// from from and before to.
	Usage(ctx context.Context, account key.AccountID, from, to time.Time, visit func(Total)) error
}
