package usage

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/wait"
)

const (
	// A node looks at one shard each rollInterval, which spreads an hour's
	// writes over some minutes.
	rollInterval = 10 * time.Second

	// rollAfter is how long after its end an hour waits for the last flushes.
	// A later one only makes the roll-up run again.
	rollAfter = 2 * time.Minute

	// ClaimTerm is how long other nodes leave a shard to the one that claimed it.
	ClaimTerm = time.Minute

	// keysInAccountRow is how many keys an account's row lists. With more, it
	// lists the busiest and the account's sums, and each key has a row.
	keysInAccountRow = 32
)

// RunRollUps rolls up one shard after another until ctx ends, and tells failed
// of each failure. It rests while fit, which judges the node's clock, objects.
func RunRollUps(ctx context.Context, s Store, now func() time.Time, fit func() bool, failed func(error)) {
	first := rand.N(Shards)
	for looked, pause := 0, time.Second; wait.For(ctx, pause); looked++ {
		shard := (first + looked) % Shards
		marks, err := s.UsageMarks(ctx, shard)
		overdue := err == nil && len(marks) > 0 && due(marks[0].Hour, now())
		// A node that has just started goes straight to what was left undone.
		if pause = rollInterval; looked < Shards && err == nil && !overdue {
			pause = 0
		}
		if overdue && fit() {
			// A claim only saves work, so one that fails stops nothing.
			if won, claimErr := s.ClaimRollUp(ctx, shard); won || claimErr != nil {
				err = RollUp(ctx, s, shard, now())
			}
		}
		if err != nil && ctx.Err() == nil {
			failed(err)
		}
	}
}

func due(hour, now time.Time) bool { return now.Sub(hour) >= time.Hour+rollAfter }

// RollUp sums a shard's marked hours that are over. Several may run at once.
func RollUp(ctx context.Context, s Store, shard int, now time.Time) error {
	marks, err := s.UsageMarks(ctx, shard)
	for _, hour := range markedHours(marks) {
		if due(hour, now) && ctx.Err() == nil {
			// An hour that fails does not hold up the later ones.
			own := slices.DeleteFunc(slices.Clone(marks), func(m Mark) bool { return !m.Hour.Equal(hour) })
			err = cmp.Or(err, rollUpHour(ctx, s, own, now))
		}
	}
	return cmp.Or(err, ctx.Err())
}

func rollUpHour(ctx context.Context, s Store, marks []Mark, now time.Time) error {
	hour := marks[0].Hour
	sums, counted, err := sumLog(ctx, s, marks[0].Shard, hour, "")
	if err != nil {
		return err
	}
	// A mark can come from another datacentre ahead of its rows. An old one may have outlived them.
	if now.Sub(hour) < minLogLife && slices.ContainsFunc(marks, func(m Mark) bool { return counted[m.Writer] < m.Count }) {
		return nil
	}
	slices.SortFunc(sums, compareEntries)
	if err := noticeUnusual(ctx, s, marks[0].Shard, hour, sums, now); err != nil {
		return err
	}
	uses := lastUses(sums, hour)
	var (
		w              encoder
		keys, accounts []HourRow
	)
	verdicts := slices.DeleteFunc(sums, func(e entry) bool { return e.code == managed })
	for _, entries := range runs(verdicts, func(e *entry) key.AccountID { return e.account }) {
		listed := runs(entries, func(e *entry) key.ID { return e.key })
		if len(listed) > keysInAccountRow {
			for _, own := range listed {
				for _, e := range own {
					w.add(&entry{code: e.code, count: e.count, cost: e.cost})
				}
				keys = append(keys, HourRow{Account: own[0].account, KeyID: own[0].key, Hour: hour, Count: countOf(own), Data: w.finish()})
			}
			slices.SortStableFunc(listed, func(a, b []entry) int { return cmp.Compare(countOf(b), countOf(a)) })
			listed = append(listed[:keysInAccountRow], byCode(entries))
		}
		for _, e := range slices.Concat(listed...) {
			w.add(&entry{key: e.key, code: e.code, count: e.count, cost: e.cost})
		}
		accounts = append(accounts, HourRow{Account: entries[0].account, Hour: hour, Count: countOf(entries), Data: w.finish()})
	}
	if err := s.PutUsageTotals(ctx, append(keys, accounts...)); err != nil {
		return err
	}
	if err := s.PutLastUses(ctx, uses); err != nil {
		return err
	}
	return s.ClearUsageMarks(ctx, marks)
}

// runs cuts entries where by changes.
func runs[T comparable](entries []entry, by func(*entry) T) (all [][]entry) {
	for first, i := 0, 1; i <= len(entries); i++ {
		if i == len(entries) || by(&entries[i]) != by(&entries[first]) {
			all, first = append(all, entries[first:i]), i
		}
	}
	return all
}

// countOf rises with each verdict and each correction, and so orders the versions of a row.
func countOf(entries []entry) (n int64) {
	for i := range entries {
		n += entries[i].count + entries[i].corrections
	}
	return n
}

// byCode sums entries into one for each code, with no key.
func byCode(entries []entry) (sums []entry) {
	for _, e := range entries {
		i := slices.IndexFunc(sums, func(sum entry) bool { return sum.code == e.code })
		if i < 0 {
			i, sums = len(sums), append(sums, entry{code: e.code})
		}
		sums[i].count, sums[i].cost = sums[i].count+e.count, sums[i].cost+e.cost
	}
	return sums
}

func lastUses(sorted []entry, hour time.Time) (uses []LastUse) {
	for _, own := range runs(sorted, func(e *entry) key.ID { return e.key }) {
		use := LastUse{Account: own[0].account, KeyID: own[0].key}
		for i := range own {
			use.At = key.Later(use.At, own[i].lastUse(hour))
		}
		if !use.At.IsZero() {
			uses = append(uses, use)
		}
	}
	return uses
}
