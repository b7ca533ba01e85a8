package transfer

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

// An Item is a record from outside, and then what became of it.
type Item[T any] struct {
	// Name is what only one record may have: its id or, for a key, its digest.
	Name string
	// Mark tells a repetition of this item from a rival.
	Mark Mark
	// Make gives the record, written as of its UpdatedAt, and its event. Items
	// of one Mark give the same ids for the same time, so a store may finish an
	// earlier one by making the record as of that one's time.
	Make func(at time.Time) (*T, *audit.Event)

	// Stored is the record that has the name now. It is nil for a key that was
	// refused because its id or its UniqueName is another key's.
	Stored *T
	// Created says that this call wrote Stored. So may a racing one of the same Mark.
	Created bool
}

// Importer adds whole records, in any state, and changes none that exists. Of
// racing items under one name, one is stored. After an error or a crash some
// may have been, and repeating them does not wait for the first attempt to lapse.
type Importer interface {
	// ImportKeys adds keys that KeysByDigest did not find, under their accounts'
	// policies as AddKey does. A revoked one is never seen unrevoked.
	ImportKeys(ctx context.Context, keys []*Item[key.Key]) error

	ImportAccounts(ctx context.Context, accounts []*Item[key.Account]) error
	ImportGateways(ctx context.Context, gateways []*Item[gateway.Record]) error

	// EachTopUp visits, in any order, what AddTopUp has remembered.
	EachTopUp(ctx context.Context, visit func(key.AccountID, *credit.TopUp) error) error
}
