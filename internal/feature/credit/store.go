package credit

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Ledgers holds the accounts' credits. A ledger is under what Name.Stored gives,
// which for a balance is the account's id.
type Ledgers interface {
	// Ledger returns the zero Ledger for an account that has never had one.
	Ledger(ctx context.Context, account key.AccountID) (Ledger, error)

	// SwapLedger stores l if the stored Version is one less than l's, and
	// reports whether it did. After an error it may have, or may yet, but not
	// once another swap from the same version has been answered.
	SwapLedger(ctx context.Context, account key.AccountID, l *Ledger) (bool, error)

	// AddTopUp remembers a top-up for good; TopUp finds it by its reference.
	AddTopUp(ctx context.Context, account key.AccountID, t *TopUp) error
	TopUp(ctx context.Context, account key.AccountID, reference string) (TopUp, error)
}

// Recalls carries recalls between nodes. A store that several share has it
// beside Ledgers.
type Recalls interface {
	// AddRecalls leaves each recall for its node.
	AddRecalls(ctx context.Context, recalls []Recall, now time.Time) error

	// RecallsFor returns at least those left for a node within RecallLife, and
	// perhaps older ones and repeats.
	RecallsFor(ctx context.Context, node key.ID, now time.Time) ([]Recall, error)
}
