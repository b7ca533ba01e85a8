package credit

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// blockAbandoned is how long after its date a block is written off, as its node
// has crashed. It is far past the time for which a node spends from one.
const blockAbandoned = 5 * time.Minute

// Refill raises a balance to Amount at the start of each UTC day or month. The zero
// Refill is none.
type Refill struct {
	Amount int64      `json:"amount"`
	Every  key.Period `json:"every"`
}

// Block is part of a balance that one node spends from memory.
//
// A node keeps a running total of what it has spent, and a block lets that total
// go from Start to Start+Amount. So the total alone says what is left of
// whichever block the ledger shows, even one from a swap that timed out.
type Block struct {
	Amount int64 `json:"amount"`
	// Only the block's own node reads Start. Release 1 keeps a serial number there.
	Start int64 `json:"serial"`
	// At is briefLife before the node stops spending from the block. Every
	// release writes blocks off by this date, so none takes a lasting one for lost.
	At time.Time `json:"at"`
}

// lasting reports whether the block's node may keep it for long while idle.
func (b Block) lasting(now time.Time) bool { return b.At.After(now) }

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

// Ledger is an account's balance, or what is left of an allowance or a budget.
// It is replaced whole, by compare-and-swap on
// Version. Its JSON form is both stores' format.
type Ledger struct {
	Version    int64            `json:"version"` // zero until it is first stored
	Epoch      key.Epoch        `json:"epoch"`
	Free       int64            `json:"free"`
	Blocks     map[key.ID]Block `json:"blocks,omitempty"` // by node
	Refill     Refill           `json:"refill,omitzero"`
	NextRefill time.Time        `json:"next_refill,omitzero"`
	LastTopUp  TopUp            `json:"last_top_up,omitzero"`
	// CallCost is that of the last call that was given a block.
	CallCost int64 `json:"call_cost,omitzero"`
	// Refunded has, by node, the last refund that has been counted.
	Refunded map[key.ID]refundMark `json:"refunded,omitempty"`

	// An allowance or a budget has a Quota, from which Free and NextRefill follow.
	// Used is kept for every kind of period, as of UsedAt, so that moving between
	// a daily and a monthly plan gives nothing twice.
	Quota  key.Quota            `json:"quota,omitzero"`
	Used   map[key.Period]int64 `json:"used,omitempty"`
	UsedAt time.Time            `json:"used_at,omitzero"`
}

func (l *Ledger) version() version { return version{l.Epoch, l.Quota.Revision} }

// Remaining is what no node holds. A quota that was lowered can leave Free below zero.
func (l *Ledger) Remaining() int64 { return max(l.Free, 0) }

// Detach readies a ledger for another deployment. What nodes still hold counts
// as spent, as it would if they crashed.
func (l *Ledger) Detach() {
	l.use(l.Reserved())
	l.Version, l.Blocks, l.Refunded, l.CallCost, l.LastTopUp.Event = 0, nil, nil, 0, nil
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
		l.NextRefill = refill.Every.End(key.Calendar, now)
	}
}

// Remove ends metering, as Set begins it.
func (l *Ledger) Remove(after, now time.Time) {
	l.Set(0, Refill{}, after, now)
	l.Epoch = -l.Epoch
}

// CatchUp applies what the passing of time brings. A refill counts the blocks
// that are out as unspent, so the balance never ends up above its amount.
func (l *Ledger) CatchUp(now time.Time) { l.catchUp(now, key.ID{}) }

// catchUp is CatchUp on a node that knows itself to be alive.
func (l *Ledger) catchUp(now time.Time, alive key.ID) {
	for node, b := range l.Blocks {
		if node != alive && now.Sub(b.At) > blockAbandoned {
			l.use(b.Amount)
			delete(l.Blocks, node)
		}
	}
	if !l.Quota.IsZero() {
		l.roll(now)
	} else if !l.NextRefill.IsZero() && !now.Before(l.NextRefill) {
		l.Free = max(l.Free, l.Refill.Amount-l.Reserved())
		l.NextRefill = l.Refill.Every.End(key.Calendar, now)
	}
}

// charge takes out of a node's block what it has spent, given its running total.
func (l *Ledger) charge(node key.ID, total int64) {
	if b, out := l.Blocks[node]; out {
		spent := min(max(total-b.Start, 0), b.Amount)
		l.Blocks[node] = Block{Amount: b.Amount - spent, Start: b.Start + spent, At: b.At}
		l.use(spent)
	}
}

// takeBack frees what is left of a node's block, and reports whether it had one.
func (l *Ledger) takeBack(node key.ID, total int64) bool {
	l.charge(node, total)
	b, out := l.Blocks[node]
	l.Free += b.Amount
	delete(l.Blocks, node)
	return out
}

// reserve gives a node that has no block this one, which must not exceed what is free.
func (l *Ledger) reserve(node key.ID, b Block) {
	if l.Blocks == nil {
		l.Blocks = map[key.ID]Block{}
	}
	l.Free, l.Blocks[node] = l.Free-b.Amount, b
}
