package credit

import (
	"maps"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// MaxCredits is the largest balance. JSON readers that use floats hold it exactly.
const MaxCredits = 1_000_000_000_000_000

// blockAbandoned is the age at which a block is written off, as its node has
// crashed. It is far past the time for which a node spends from one.
const blockAbandoned = 5 * time.Minute

// Period is how often a balance is refilled.
type Period string

// The periods, which begin at midnight UTC.
const (
	Daily   Period = "day"
	Monthly Period = "month"
)

// Next is the start of the period after the one that holds t.
func (p Period) Next(t time.Time) time.Time {
	year, month, d := t.UTC().Date()
	if p == Monthly {
		return time.Date(year, month+1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(year, month, d+1, 0, 0, 0, 0, time.UTC)
}

// Refill raises a balance to Amount at the start of each period. The zero
// Refill is none.
type Refill struct {
	Amount int64  `json:"amount"`
	Every  Period `json:"every"`
}

// Block is part of a balance that one node spends from memory.
type Block struct {
	Amount int64     `json:"amount"`
	Serial int64     `json:"serial"` // rises with each of that node's attempts to reserve
	At     time.Time `json:"at"`
}

// TopUp is one addition to a balance. Event is its record in the audit trail.
type TopUp struct {
	Reference string       `json:"reference"`
	Amount    int64        `json:"amount"`
	Event     *audit.Event `json:"event,omitzero"`
}

// Validate checks the reference.
func (t *TopUp) Validate() error {
	if t.Reference == "" {
		return key.Invalid("reference", "is required: it makes a repeated call count once")
	}
	return key.CheckText("reference", t.Reference)
}

// Ledger is an account's credits. It is replaced whole, by compare-and-swap on
// Version. Its JSON form is both stores' format.
type Ledger struct {
	Version    int64            `json:"version"` // zero until it is first stored
	Epoch      key.Epoch        `json:"epoch"`
	Free       int64            `json:"free"`
	Blocks     map[key.ID]Block `json:"blocks,omitempty"` // by node
	Refill     Refill           `json:"refill,omitzero"`
	NextRefill time.Time        `json:"next_refill,omitzero"`
	LastTopUp  TopUp            `json:"last_top_up,omitzero"`
}

// Reserved is the size of the blocks that are out, spent or not.
func (l *Ledger) Reserved() (sum int64) {
	for _, b := range l.Blocks {
		sum += b.Amount
	}
	return sum
}

// Set starts a new epoch, later than after, and voids the blocks that are out.
func (l *Ledger) Set(remaining int64, refill Refill, after, now time.Time) {
	after = key.Later(after, l.Epoch.Time())
	*l = Ledger{Version: l.Version, LastTopUp: l.LastTopUp, Epoch: key.Epoch(key.After(after, now).UnixMicro()), Free: remaining}
	l.SetRefill(refill, now)
}

// SetRefill replaces the refill from the next period on, and leaves the balance.
func (l *Ledger) SetRefill(refill Refill, now time.Time) {
	l.Refill, l.NextRefill = refill, time.Time{}
	if refill.Amount > 0 {
		l.NextRefill = refill.Every.Next(now)
	}
}

// Remove ends metering, as Set begins it.
func (l *Ledger) Remove(after, now time.Time) {
	l.Set(0, Refill{}, after, now)
	l.Epoch = -l.Epoch
}

// CatchUp applies what the passing of time brings. A refill counts the blocks
// that are out as unspent, so the balance never ends up above its amount.
func (l *Ledger) CatchUp(now time.Time) {
	maps.DeleteFunc(l.Blocks, func(_ key.ID, b Block) bool { return now.Sub(b.At) > blockAbandoned })
	if !l.NextRefill.IsZero() && !now.Before(l.NextRefill) {
		l.Free = max(l.Free, l.Refill.Amount-l.Reserved())
		l.NextRefill = l.Refill.Every.Next(now)
	}
}

// Return takes back a node's block, and reports whether it had one. The node
// last knew of the block with the given serial, and left unspent of it. A block
// with another serial was reserved by an attempt that the node never heard
// back from: that attempt returned the old block, and the new one is untouched.
// So Return can be repeated after any timeout.
func (l *Ledger) Return(node key.ID, serial, unspent int64) bool {
	b, out := l.Blocks[node]
	if b.Serial != serial {
		unspent = b.Amount
	}
	l.Free += min(unspent, b.Amount)
	delete(l.Blocks, node)
	return out
}

// Reserve gives a node at least need credits and up to want, or nothing if
// there are too few. Beyond the need a block takes at most a sixteenth of what
// is free, so that a small balance is not stranded on one node.
func (l *Ledger) Reserve(node key.ID, serial, need, want int64, now time.Time) int64 {
	if need == 0 || l.Free < need {
		return 0
	}
	amount := max(need, min(want, l.Free/16))
	if l.Blocks == nil {
		l.Blocks = map[key.ID]Block{}
	}
	l.Free, l.Blocks[node] = l.Free-amount, Block{Amount: amount, Serial: serial, At: key.Millis(now)}
	return amount
}
