package usage

import (
	"context"
	"errors"
	"slices"

	"github.com/keyhold/keyhold/internal/core/key"
)

// writeTallies writes what has changed in a sheet for nodes that read neither
// the log nor the totals. It needs no mark, as there is nothing to roll up.
func (m *Meter) writeTallies(ctx context.Context, shard *meterShard, s *sheet) error {
	var entries []entry
	shard.mu.Lock()
	count := s.count
	for i := range s.size {
		if c := s.at(i); c.changed > s.written {
			entries = append(entries, c.entry(s.accounts.String()))
		}
	}
	shard.mu.Unlock()

	slices.SortFunc(entries, compareEntries)
	var tallies, corrections []Tally
	for _, e := range entries {
		switch t := (Tally{Account: e.account, Total: e.total(s.start())}); e.code {
		case managed:
		case corrected:
			t.Code, t.Count, t.Corrections = key.Valid.String(), 0, e.count
			corrections = append(corrections, t)
		default:
			tallies = append(tallies, t)
		}
	}
	// Corrections go under a writer id of their own, beside the verdicts' rows.
	if err := errors.Join(m.log.PutTallies(ctx, s.writer, tallies), m.log.PutTallies(ctx, ^s.writer, corrections)); err != nil {
		return err
	}
	if err := m.log.PutLastUses(ctx, lastUses(entries, s.start())); err != nil {
		return err
	}
	shard.mu.Lock()
	defer shard.mu.Unlock()
	s.written, s.marked, s.pending = count, count, s.changedAfter(count)
	return nil
}
