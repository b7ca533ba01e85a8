package credit

import (
	"time"
)

// Sizes are in calls, since one call may cost one credit or a million.
const (
	smallestBlock = 16
	// firstBlock is what a node takes before it knows the traffic, if that is
	// no more than a firstShare of the balance.
	firstBlock, firstShare = 10_000, 1000
	largestBlock           = 100_000

	// A block is meant to last for horizon, but is at most growth times what
	// was spent of the one before, lest a burst be taken for the usual traffic.
	horizon, growth = 15 * time.Minute, 8

	// A lasting block is at most a lastingShare of what is free. A balance too
	// small for that is scarce, and is given out in brief blocks of a briefShare.
	lastingShare, briefShare = 32, 16
	// Nodes that contend for a ledger are draining it, and what they hold is soon
	// spent. For contestedTime after a lost swap a node takes no less than the
	// smallest block, and a crowdedShare if over fewRivals others hold blocks:
	// each swap then costs several lost ones, and calls wait for them all.
	contestedTime           = time.Second
	crowdedShare, fewRivals = 6, 2
)

// traffic is what a node has seen of an account since it reserved its block.
type traffic struct {
	cost      int64 // of a usual call
	spent     int64
	during    time.Duration
	contested bool // it has lately lost a swap to another node
	rivals    int  // other nodes that hold blocks
}

// blockSize is how much of free to reserve, and whether as a lasting block.
func (t traffic) blockSize(free int64) (amount int64, lasting bool) {
	expected := float64(t.spent) * min(growth, float64(horizon)/float64(max(t.during, 1)))
	want := max(smallestBlock*t.cost, min(firstBlock*t.cost, free/firstShare), int64(min(expected, float64(largestBlock*t.cost))))
	if t.contested && want > free/lastingShare {
		most := free / briefShare
		if t.rivals > fewRivals {
			most = free / crowdedShare
		}
		return min(want, free, max(smallestBlock*t.cost, most)), false
	}
	if free/lastingShare >= smallestBlock*t.cost {
		return min(want, free/lastingShare), true
	}
	return min(want, free/briefShare), false
}

// missed reports whether a block has become so much of the balance that other
// nodes will soon be short of it.
func missed(amount, free int64) bool { return amount > free/briefShare }
