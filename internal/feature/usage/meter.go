// Package usage counts verdicts in memory and writes the counts in the
// background, so that a verification never writes.
//
// A node's meter writes its absolute counts for the hour to the log, many keys
// to a row, and marks the hour. When the hour is over, a roll-up sums the log
// into totals by account and by key, and clears the marks. A report reads marked
// hours from the log and the others from the totals. Nothing is ever added to a
// stored number, so any step can be repeated or cut short.
package usage

import (
	"sync"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

const hourMillis = int64(time.Hour / time.Millisecond)

// Meter is one node's counts.
type Meter struct {
	log     Log
	writing chan struct{} // a lock, held from reading sheets until their write has ended
	shards  [Shards]meterShard
}

type meterShard struct {
	mu     sync.Mutex
	sheets []*sheet // this hour's, and any earlier ones that are not yet written
	_      [32]byte // keeps each shard to a cache line of its own
}

// NewMeter returns a meter whose counts reach log when it is flushed.
func NewMeter(log Log) *Meter { return &Meter{log: log, writing: make(chan struct{}, 1)} }

// Count records a verdict on a customer's key. A refusal costs nothing.
func (m *Meter) Count(g *key.Grant, code key.Code, cost int64, now time.Time) {
	if code != key.Valid {
		cost = 0
	}
	m.add(g.AccountID, g.ID, code, 1, cost, now)
}

// CountPasses records valid verdicts that a client gave by itself, and their cost together.
func (m *Meter) CountPasses(account key.AccountID, id key.ID, calls, cost int64, at time.Time) {
	m.add(account, id, key.Valid, calls, cost, at)
}

// Correct changes the cost of a valid verdict that any node gave at the given time.
func (m *Meter) Correct(account key.AccountID, id key.ID, more int64, at time.Time) {
	m.add(account, id, correctedCode, 1, more, at)
}

func (m *Meter) add(account key.AccountID, id key.ID, code key.Code, count, cost int64, at time.Time) {
	shard, ms := &m.shards[ShardOf(account)], at.UnixMilli()
	shard.mu.Lock()
	shard.sheet(ms-ms%hourMillis).add(account, id, code, count, cost, ms)
	shard.mu.Unlock()
}

// Touch records that a key was used on Keyhold's own routes.
func (m *Meter) Touch(g *key.Grant, now time.Time) { m.Count(g, managedCode, 0, now) }

func (s *meterShard) sheet(hour int64) *sheet {
	for i := len(s.sheets) - 1; i >= 0; i-- {
		if s.sheets[i].hour == hour && !s.sheets[i].closed {
			return s.sheets[i]
		}
	}
	s.sheets = append(s.sheets, newSheet(hour))
	return s.sheets[len(s.sheets)-1]
}

// Pending is the number of keys with counts that have not been written. A key
// is in it once for each hour and code.
func (m *Meter) Pending() (n int) {
	for i := range m.shards {
		m.shards[i].each(func(s *sheet) { n += s.pending })
	}
	return n
}

func (s *meterShard) each(visit func(*sheet)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, sheet := range s.sheets {
		visit(sheet)
	}
}
