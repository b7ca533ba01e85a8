package gateway

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Gateways holds the gateways. Deleted ones stay, so that no id is used twice.
type Gateways interface {
	// AddGateway stores a new gateway with its key, or returns ErrTaken.
	AddGateway(ctx context.Context, g *Record, k *key.Key, events []*audit.Event) error

	// UpdateGateway writes the APIs, ScopedAt and UpdatedAt of g. It never
	// brings a deleted gateway back.
	UpdateGateway(ctx context.Context, g *Record, e *audit.Event) error

	// DeleteGateway marks the gateway deleted at g.DeletedAt, for good. A nil
	// event repeats an earlier deletion. Revoking its keys is the caller's job.
	DeleteGateway(ctx context.Context, g *Record, e *audit.Event) error

	Gateway(ctx context.Context, id ID) (Record, error)

	// AllGateways pages like AllKeys.
	AllGateways(ctx context.Context, after ID, limit int) ([]Record, error)
}

// JournalLife is how long a journal keeps an entry, at least.
const JournalLife = time.Hour

// Entry is a Change and its date, to the millisecond.
type Entry struct {
	store.Change
	At time.Time
}

// Binding says that a key is, or once was, bound to a resource.
type Binding struct {
	Resource key.Resource
	// LeftAt is when the key was moved away. It is zero while the key is bound,
	// and may stay so when two moves race.
	LeftAt time.Time
}

// Journal is what gateways are kept current from. It has an entry for each write
// that makes or alters a key that is or was bound to a resource, and for each
// that alters an account. A change to a gateway is one to key.NoAccount. It may
// have others, and an entry may be visible before its write is.
type Journal interface {
	// Entries returns, in no order, those dated after after and up to until.
	Entries(ctx context.Context, after, until time.Time) ([]Entry, error)

	// Bindings lists every resource that a key has ever been bound to.
	Bindings(ctx context.Context, id key.ID) ([]Binding, error)
}
