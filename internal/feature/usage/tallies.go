package usage

import (
	"context"
	"slices"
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
	var tallies []Tally
	for _, e := range entries {
		if e.code != managed {
			tallies = append(tallies, Tally{e.account, e.total(s.start())})
		}
	}
	if err := m.log.PutTallies(ctx, s.writer, tallies); err != nil {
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
