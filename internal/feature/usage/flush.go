package usage

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// Flushes are minInterval apart, and further when more than keysPerSecond
	// would be written.
	minInterval, maxInterval = 3 * time.Second, time.Minute
	keysPerSecond            = 500

	// writeSize is the bytes at which a flush stops gathering rows and writes them.
	writeSize = 1 << 20

	// markInterval is how often the mark of an open hour is raised. Its first
	// mark is enough for readers. The later ones are for a node whose clock is
	// behind, and whose hour others have rolled up.
	markInterval = time.Minute
)

// Run flushes until ctx ends, and tells failed of each flush that fails. Its
// counts stay in memory for the next.
func (m *Meter) Run(ctx context.Context, now func() time.Time, failed func(error)) {
	ticker := time.NewTicker(minInterval)
	defer ticker.Stop()
	hour := now().Truncate(time.Hour)
	for waited := minInterval; ; waited += minInterval {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		// An hour that has ended is written at once, to free its memory.
		current := now().Truncate(time.Hour)
		if !current.Equal(hour) || waited >= min(time.Duration(m.Pending())*time.Second/keysPerSecond, maxInterval) {
			if err := m.flush(ctx, 0, Shards, now, markInterval); err != nil && ctx.Err() == nil {
				failed(err)
			}
			hour, waited = current, 0
		}
	}
}

// Flush writes every count made before it. An error means that some would be
// lost if the process ended.
func (m *Meter) Flush(ctx context.Context, now time.Time) error {
	err := m.flush(ctx, 0, Shards, func() time.Time { return now }, 0)
	unsaved := false
	for i := 0; err != nil && i < Shards; i++ {
		m.shards[i].each(func(s *sheet) {
			unsaved = unsaved || s.written < s.count || s.marked < s.written && (s.marked == 0 || s.ended(now))
		})
	}
	if !unsaved {
		return nil // at worst an open hour's mark was not raised
	}
	return err
}

// FlushAccount writes one account's counts ahead of their turn.
func (m *Meter) FlushAccount(ctx context.Context, account key.AccountID, now func() time.Time) error {
	shard, written := ShardOf(account), true
	m.shards[shard].each(func(s *sheet) { written = written && s.written == s.count && !s.needsMark(now(), markInterval) })
	if written {
		return nil
	}
	return m.flush(ctx, shard, shard+1, now, markInterval)
}

// flush writes the shards from first up to end, a few at a time.
func (m *Meter) flush(ctx context.Context, first, end int, now func() time.Time, markEvery time.Duration) (err error) {
	var scratch []counter
	for next := 0; first < end && err == nil; first = next {
		select {
		case m.writing <- struct{}{}:
		case <-ctx.Done():
			return fmt.Errorf("%w: %w", store.ErrUnavailable, ctx.Err())
		}
		if next, err = m.writeRows(ctx, first, end, &scratch); err == nil {
			err = m.writeMarks(ctx, first, next, now(), markEvery)
		}
		<-m.writing
	}
	return err
}

// writeRows writes as many shards as make up writeSize, and returns the next.
func (m *Meter) writeRows(ctx context.Context, next, end int, scratch *[]counter) (int, error) {
	var (
		rows  []LogRow
		after []func()
	)
	for size := 0; next < end && size < writeSize; next++ {
		shard, gathered := &m.shards[next], len(rows)
		var changed []*sheet
		needsTallies := m.log.NeedsTallies()
		shard.each(func(s *sheet) {
			s.tallied = s.tallied || needsTallies
			s.closed = s.tallied && !needsTallies
			if s.count > s.written {
				changed = append(changed, s)
			}
		})
		for _, s := range changed {
			if s.tallied {
				if err := m.writeTallies(ctx, shard, s); err != nil {
					return next, err
				}
				continue
			}
			shard.mu.Lock()
			counters, whole := s.unwritten((*scratch)[:0])
			count, accounts := s.count, s.accounts.String()
			shard.mu.Unlock()
			*scratch = counters
			rows = appendRows(rows, LogRow{Shard: next, Hour: s.start(), Writer: s.writer, Count: count}, counters, accounts, whole)
			after = append(after, func() {
				shard.mu.Lock()
				defer shard.mu.Unlock()
				if s.written, s.pending = count, s.changedAfter(count); whole {
					s.writtenWhole = count
				}
			})
		}
		for _, row := range rows[gathered:] {
			size += len(row.Data)
		}
	}
	if len(rows) == 0 {
		return next, nil
	}
	if err := m.log.PutUsageLog(ctx, rows); err != nil {
		return next, err
	}
	for _, record := range after {
		record()
	}
	return next, nil
}

func (s *sheet) ended(now time.Time) bool { return s.closed || now.UnixMilli() >= s.hour+hourMillis }

func (s *sheet) needsMark(now time.Time, every time.Duration) bool {
	return s.marked < s.written && (s.ended(now) || now.Sub(s.markedAt).Abs() >= every)
}

// writeMarks marks what has been written, and drops the sheets that are done with.
func (m *Meter) writeMarks(ctx context.Context, first, end int, now time.Time, every time.Duration) error {
	var marks []Mark
	for i := first; i < end; i++ {
		m.shards[i].each(func(s *sheet) {
			if s.needsMark(now, every) {
				marks = append(marks, Mark{Shard: i, Hour: s.start(), Writer: s.writer, Count: s.written})
			}
		})
	}
	if len(marks) > 0 {
		if err := m.log.PutUsageMarks(ctx, marks); err != nil {
			return err
		}
	}
	for i := first; i < end; i++ {
		shard := &m.shards[i]
		shard.mu.Lock()
		shard.sheets = slices.DeleteFunc(shard.sheets, func(s *sheet) bool {
			if s.needsMark(now, every) {
				s.marked, s.markedAt = s.written, now
			}
			return s.ended(now) && s.marked == s.count
		})
		shard.mu.Unlock()
	}
	return nil
}
