package usage

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
)

// daysAtOnce is how many days are read together for one key or for the account's sums.
const daysAtOnce = 32

// position sorts totals as compare does.
func position(t *Total) string {
	return string(binary.BigEndian.AppendUint64(nil, uint64(t.Start.Unix()))) + string(t.KeyID[:]) + t.Code
}

func parsePosition(s string) (t Total, err error) {
	if len(s) < 24 {
		return t, paging.ErrBadCursor
	}
	t.Start, t.Code = time.Unix(int64(binary.BigEndian.Uint64([]byte(s))%(1<<40)), 0).UTC(), s[24:]
	copy(t.KeyID[:], s[8:])
	return t, nil
}

func compare(a, b Total) int {
	return cmp.Or(a.Start.Compare(b.Start), a.KeyID.Compare(b.KeyID), cmp.Compare(a.Code, b.Code))
}

// walk is one pass over an account's totals, newest first.
type walk struct {
	Query
	store   Store
	account key.AccountID
	after   Total // only what sorts below it is visited; zero is the start
	keys    int   // to read at a time
	visit   func(Total) bool
	stopped bool
}

// Walk visits an account's totals, newest first, until visit returns false. It
// asks nobody's authority, and needs both ends of the query's range.
func Walk(ctx context.Context, s Store, account key.AccountID, q Query, visit func(Total) bool) error {
	return (&walk{Query: q, store: s, account: account, keys: paging.MaxSize, visit: visit}).run(ctx)
}

func (w *walk) step() time.Duration {
	if w.Hourly {
		return time.Hour
	}
	return day
}

func nextHour(t time.Time) time.Time { return t.Add(time.Hour - 1).Truncate(time.Hour).UTC() }

// eachDays hands on the days of the range, newest first and n at a time.
func (w *walk) eachDays(ctx context.Context, n int, do func([]*accountDay) error) error {
	first, to := key.Later(w.From.Truncate(time.Hour), nextHour(w.store.UsageCutoff())).UTC(), nextHour(w.To)
	if !w.after.Start.IsZero() {
		to = key.Sooner(to, w.after.Start.Truncate(w.step()).Add(w.step()))
	}
	marks, err := w.store.UsageMarks(ctx, ShardOf(w.account))
	for err == nil && to.After(first) && !w.stopped {
		from := key.Later(to.Add(-1).Truncate(day).AddDate(0, 0, 1-n), first)
		var days []*accountDay
		if days, err = readDays(ctx, w.store, w.account, from, to, markedHours(marks)); err == nil {
			err = do(days)
		}
		to = from
	}
	return err
}

func (w *walk) run(ctx context.Context) error {
	if w.KeyID.IsZero() && !w.WholeAccount {
		return w.eachDays(ctx, 1, func(days []*accountDay) error { return w.everyKey(ctx, days[0]) })
	}
	return w.eachDays(ctx, daysAtOnce, func(days []*accountDay) error {
		found := make([]sums, len(days))
		err := inParallel(ctx, len(days), func(ctx context.Context, i int) (err error) {
			found[i] = sums{}
			add := func(t Total) {
				if w.WholeAccount {
					t.KeyID = key.ID{}
				}
				found[i].add(t, w.step())
			}
			if w.WholeAccount {
				return days[i].eachListed(ctx, accountSums, add)
			}
			s := days[i].slice()
			s.Only = w.KeyID
			_, err = days[i].eachKey(ctx, s, add)
			return err
		})
		for i := 0; err == nil && i < len(found); i++ {
			w.emit(found[i], key.ID{})
		}
		return err
	})
}

func accountSums(keys, sums []entry) []entry {
	if len(sums) > 0 {
		return sums
	}
	return keys
}

// everyKey visits a day's totals, and reads no further ahead than w.keys keys.
func (w *walk) everyKey(ctx context.Context, d *accountDay) error {
	s := d.slice()
	if s.Keys = w.keys; !w.Hourly {
		return w.period(ctx, d, s)
	}
	// A day of few keys needs only one read for all its hours.
	found := sums{}
	next, err := d.eachKey(ctx, s, func(t Total) { found.add(t, time.Hour) })
	if err == nil && next.IsZero() {
		w.emit(found, next)
		return nil
	}
	for ; err == nil && s.To.After(d.from) && !w.stopped; s.To = s.From {
		s.From = s.To.Add(-time.Hour)
		err = w.period(ctx, d, s)
	}
	return err
}

// period visits the totals of a slice whose hours share one start.
func (w *walk) period(ctx context.Context, d *accountDay, s Slice) error {
	if s.From.Truncate(w.step()).Equal(w.after.Start) {
		s.Highest = w.after.KeyID
	}
	for {
		found := sums{}
		next, err := d.eachKey(ctx, s, func(t Total) { found.add(t, w.step()) })
		if err != nil {
			return err
		}
		if w.emit(found, next); next.IsZero() || w.stopped {
			return nil
		}
		s.Highest = next
	}
}

// emit visits in order what was found for the keys above next, or for all if that is zero.
func (w *walk) emit(found sums, next key.ID) {
	totals := make([]Total, 0, len(found))
	for name, sum := range found {
		t := Total{Start: time.Unix(name.start, 0).UTC(), KeyID: name.key, Code: name.code, Count: sum[0], Cost: max(sum[1], 0)}
		// A correction can be written before its verdict is, or outlive one that a crash lost.
		if t.Count > 0 && (next.IsZero() || t.KeyID.Compare(next) > 0) && (w.after.Start.IsZero() || compare(t, w.after) < 0) {
			totals = append(totals, t)
		}
	}
	slices.SortFunc(totals, compare)
	for i := len(totals) - 1; i >= 0 && !w.stopped; i-- {
		w.stopped = !w.visit(totals[i])
	}
}

// sums is counts and costs.
type sums map[sumName][2]int64

type sumName struct {
	start int64
	key   key.ID
	code  string
}

func (s sums) add(t Total, step time.Duration) {
	name := sumName{t.Start.Truncate(step).Unix(), t.KeyID, t.Code}
	sum := s[name]
	s[name] = [2]int64{sum[0] + t.Count, sum[1] + t.Cost}
}
