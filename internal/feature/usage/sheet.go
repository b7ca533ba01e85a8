package usage

import (
	"hash/maphash"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	// pageSize counters fill 8 KiB.
	pageSize = 146

	// rowSize bounds the entries of a row of the log.
	rowSize = 1024

	// Up to maxRecent changed entries are written by themselves, in one row.
	maxRecent = 512

	// These stand for managed and corrected in a counter.
	managedCode, correctedCode = key.Code(key.Codes), key.Code(key.Codes + 1)
)

// counter is an entry as the meter keeps it. It holds no pointer, so that the
// garbage collector does not walk a million of them.
type counter struct {
	key         key.ID
	count, cost int64
	changed     int64  // the sheet's count when this last rose
	account     uint32 // where its id starts in the sheet's accounts
	used        uint32
	accountLen  uint16
	code        key.Code
}

// entry needs the sheet's accounts as they were when c was read, or later.
func (c *counter) entry(accounts string) entry {
	e := entry{account: c.accountIn(accounts), key: c.key, code: managed, count: c.count, cost: c.cost, used: c.used}
	switch c.code {
	case managedCode:
	case correctedCode:
		e.code = corrected
	default:
		e.code = c.code.String()
	}
	return e
}

func (c *counter) accountIn(accounts string) key.AccountID {
	return key.AccountID(accounts[c.account:][:c.accountLen])
}

// sheet is one node's counts for one shard and hour, under a writer id of its
// own. It is a hash table that keeps its counters in the order they came, so
// that a row of the log never loses an entry when it is written again.
type sheet struct {
	hour     int64    // its start, in Unix milliseconds
	slots    []uint32 // a counter's number plus one; at most half are in use
	pages    []*[pageSize]counter
	size     int
	accounts strings.Builder // the id of each counter's account

	count   int64 // of all its counters
	pending int   // counters that changed after written

	// The count as it was at the last write that succeeded: of any rows, of all
	// lanes, and of the mark.
	written, writtenWhole, marked int64
	markedAt                      time.Time

	writer  int64
	tallied bool // written as tallies, and so never to the log
	closed  bool // takes no more counts
}

var seed = maphash.MakeSeed()

func newSheet(hour int64) *sheet {
	return &sheet{hour: hour, slots: make([]uint32, 16), writer: rand.Int64()}
}

func (s *sheet) start() time.Time { return time.UnixMilli(s.hour).UTC() }

func (s *sheet) at(i int) *counter { return &s.pages[i/pageSize][i%pageSize] }

// slot finds the slot that has a counter, or the empty one where it belongs.
func (s *sheet) slot(id key.ID, code key.Code) *uint32 {
	for i := maphash.Comparable(seed, id) + uint64(code); ; i++ {
		slot := &s.slots[i&uint64(len(s.slots)-1)]
		if *slot == 0 {
			return slot
		}
		if c := s.at(int(*slot - 1)); c.key == id && c.code == code {
			return slot
		}
	}
}

func (s *sheet) add(account key.AccountID, id key.ID, code key.Code, count, cost, ms int64) {
	slot := s.slot(id, code)
	if *slot == 0 {
		if s.size%pageSize == 0 {
			s.pages = append(s.pages, new([pageSize]counter))
		}
		*s.at(s.size) = counter{key: id, account: uint32(s.accounts.Len()), accountLen: uint16(len(account)), code: code}
		s.accounts.WriteString(string(account))
		s.size++
		*slot = uint32(s.size)
	}
	c := s.at(int(*slot - 1))
	if c.changed <= s.written {
		s.pending++
	}
	s.count += count
	c.count, c.cost, c.changed, c.used = c.count+count, c.cost+cost, s.count, max(c.used, uint32(ms-s.hour))
	if 2*s.size > len(s.slots) {
		s.slots = make([]uint32, 2*len(s.slots))
		for i := range s.size {
			*s.slot(s.at(i).key, s.at(i).code) = uint32(i + 1)
		}
	}
}

func (s *sheet) changedAfter(count int64) (n int) {
	for i := range s.size {
		if s.at(i).changed > count {
			n++
		}
	}
	return n
}

// unwritten appends the counters that the next write must have, and reports
// whether they go in the lanes, as all counters do, or in the recent row.
func (s *sheet) unwritten(counters []counter) (_ []counter, whole bool) {
	whole = s.pending > maxRecent || s.changedAfter(s.writtenWhole) > maxRecent
	for i := range s.size {
		if c := s.at(i); whole || c.changed > s.writtenWhole {
			counters = append(counters, *c)
		}
	}
	return counters, whole
}

// appendRows lays out what unwritten returned, in rows like row.
func appendRows(rows []LogRow, row LogRow, counters []counter, accounts string, whole bool) []LogRow {
	depth := 0
	for depth < maxDepth && len(counters)>>(2*depth) > rowSize {
		depth++
	}
	lanes := make([][]int32, 2<<(2*depth))
	for i := range counters {
		lane := recentLane
		if whole {
			lane = laneOf(counters[i].accountIn(accounts), depth)
		}
		lanes[lane] = append(lanes[lane], int32(i))
	}
	var w encoder
	for lane, members := range lanes {
		for n, i := range members {
			e := counters[i].entry(accounts)
			if w.add(&e); (n+1)%rowSize == 0 || n+1 == len(members) {
				row.Lane, row.Part, row.Data = lane, n/rowSize, w.finish()
				rows = append(rows, row)
			}
		}
	}
	return rows
}
