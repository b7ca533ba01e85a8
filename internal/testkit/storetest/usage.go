package storetest

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

// Usage returns the account's totals, as a report would.
func (f Fixture) Usage(q usage.Query) (totals []usage.Total) {
	f.Helper()
	f.Must(usage.Walk(f.Context(), f.Store, f.Account, q, func(t usage.Total) bool {
		totals = append(totals, t)
		return true
	}))
	return totals
}

// RollUp rolls up the account's shard, as of a time when this hour is over.
func (f Fixture) RollUp() {
	f.Helper()
	f.Must(usage.RollUp(f.Context(), f.Store, usage.ShardOf(f.Account), time.Now().Add(2*time.Hour)))
}

// Calls is a model of usage: one total for each verdict.
type Calls []usage.Total

// Count records a verdict in the model and in m.
func (c *Calls) Count(m *usage.Meter, g *key.Grant, code key.Code, cost int64, at time.Time) {
	m.Count(g, code, cost, at)
	if code != key.Valid {
		cost = 0
	}
	*c = append(*c, usage.Total{Start: at.UTC().Truncate(time.Hour), KeyID: g.ID, Code: code.String(), Count: 1, Cost: cost})
}

// Report is what a query should return.
func (c *Calls) Report(q usage.Query) (totals []usage.Total) {
	sums := map[usage.Total][2]int64{}
	for _, t := range *c {
		if t.Start.Before(q.From.Truncate(time.Hour)) || !t.Start.Before(q.To) || !q.KeyID.IsZero() && t.KeyID != q.KeyID {
			continue
		}
		name := usage.Total{Start: t.Start, KeyID: t.KeyID, Code: t.Code}
		if !q.Hourly {
			name.Start = t.Start.Truncate(24 * time.Hour)
		}
		if q.WholeAccount {
			name.KeyID = key.ID{}
		}
		sums[name] = [2]int64{sums[name][0] + t.Count, sums[name][1] + t.Cost}
	}
	for t, sum := range sums {
		t.Count, t.Cost = sum[0], sum[1]
		totals = append(totals, t)
	}
	slices.SortFunc(totals, func(a, b usage.Total) int {
		return cmp.Or(b.Start.Compare(a.Start), b.KeyID.Compare(a.KeyID), cmp.Compare(b.Code, a.Code))
	})
	return totals
}

// Grants makes up n keys of the account. They are not stored.
func (f Fixture) Grants(n int) []*key.Grant {
	grants := make([]*key.Grant, n)
	for i := range grants {
		grants[i] = key.NewGrant(&key.Key{ID: key.NewID(time.Now()), AccountID: f.Account}, key.Policy{})
	}
	return grants
}

// SameUsage compares every kind of report with the model.
func (f Fixture) SameUsage(when string, calls *Calls, from, to time.Time) {
	f.Helper()
	for _, q := range []usage.Query{{}, {WholeAccount: true}, {KeyID: (*calls)[0].KeyID}, {KeyID: (*calls)[len(*calls)-1].KeyID}} {
		for _, q.Hourly = range []bool{false, true} {
			q.From, q.To = from, to
			if got, want := f.Usage(q), calls.Report(q); !slices.Equal(got, want) {
				f.Errorf("%s: %+v gave %d totals that differ from the %d wanted", when, q, len(got), len(want))
			}
		}
	}
}

// upgrading is a store that older nodes share until it is finished.
type upgrading struct {
	usage.Log
	finished bool
}

func (u *upgrading) NeedsTallies() bool { return !u.finished }

// RunUsage checks that reports equal the calls, wherever their counts lie.
func RunUsage(f Fixture) {
	var calls Calls
	random, grants := rand.New(rand.NewPCG(1, 2)), f.Grants(2500)
	midnight := time.Now().UTC().Truncate(24 * time.Hour).Add(-24 * time.Hour)
	from, to := midnight.Add(-3*time.Hour), midnight.Add(3*time.Hour)
	traffic := func(m *usage.Meter, hour, keys, n int) {
		for range n {
			code := []key.Code{key.Valid, key.Valid, key.Forbidden}[random.IntN(3)]
			calls.Count(m, grants[random.IntN(keys)], code, random.Int64N(5), midnight.Add(time.Duration(hour)*time.Hour+time.Minute))
		}
	}
	shared := &upgrading{Log: f.Store}
	nodes := []*usage.Meter{usage.NewMeter(shared), usage.NewMeter(shared)}
	for _, m := range nodes {
		traffic(m, -1, 10, 50)
		traffic(m, 0, len(grants), 2500)
		for range 2 {
			traffic(m, 1, 100, 100)
			f.Must(m.Flush(f.Context(), midnight.Add(time.Hour)))
		}
	}
	f.SameUsage("tallies alone", &calls, from, to)

	shared.finished = true
	for _, m := range nodes {
		traffic(m, -2, 5, 50)
		traffic(m, -1, 100, 300)
		// An open hour is written as a recent row, in lanes, and in more lanes.
		for _, n := range []int{100, 100, 600, 10, 3000, 10} {
			traffic(m, 1, len(grants), n)
			f.Must(m.Flush(f.Context(), midnight.Add(time.Hour)))
		}
	}
	f.SameUsage("from the log", &calls, from, to)
	f.RollUp()
	f.SameUsage("rolled up", &calls, from, to)
	f.SameUsage("part of a day", &calls, midnight.Add(time.Hour+time.Minute), midnight.Add(time.Hour+2*time.Minute))

	traffic(nodes[0], -2, 100, 200)
	traffic(nodes[1], 1, 100, 10)
	for _, m := range nodes {
		f.Must(m.Flush(f.Context(), to))
	}
	f.SameUsage("after late flushes", &calls, from, to)
	Together(2, func(int) { f.RollUp() })
	f.SameUsage("rolled up again", &calls, from, to)
	marks, err := f.Store.UsageMarks(f.Context(), usage.ShardOf(f.Account))
	f.Must(err)
	f.Same("marks left", slices.DeleteFunc(marks, func(m usage.Mark) bool { return m.Hour.Before(from) || m.Hour.After(to) }), []usage.Mark(nil))
}

func usageOnlyRises(f Fixture) {
	ctx, hour := f.Context(), time.Now().UTC().Truncate(time.Hour).Add(-1000*time.Hour)
	shard, id := usage.Shards+int(rand.Int32N(1<<30)), key.NewID(hour) // a shard that no roll-up visits
	mark := func(count int64) []usage.Mark {
		return []usage.Mark{{Shard: shard, Hour: hour, Writer: 1, Count: count}}
	}
	for _, count := range []int64{3, 5, 5, 4} {
		data := []byte{byte(count)}
		f.Must(f.Store.PutUsageLog(ctx, []usage.LogRow{{Shard: shard, Hour: hour, Lane: 4, Writer: 1, Count: count, Data: data}}))
		f.Must(f.Store.PutUsageMarks(ctx, mark(count)))
		f.Must(f.Store.PutUsageTotals(ctx, []usage.HourRow{
			{Account: f.Account, Hour: hour, Count: count, Data: data}, {Account: f.Account, KeyID: id, Hour: hour, Count: count, Data: data},
		}))
	}
	var got [][]byte
	keep := func(r usage.HourRow) error {
		got = append(got, bytes.Clone(r.Data))
		return nil
	}
	for _, lanes := range [][]int{nil, {0, 4}, {5}} {
		f.Must(f.Store.UsageLog(ctx, shard, hour, lanes, func(_ int64, data []byte) error { return keep(usage.HourRow{Data: data}) }))
	}
	f.Must(f.Store.AccountHours(ctx, f.Account, hour, hour.Add(time.Hour), keep))
	_, err := f.Store.KeyHours(ctx, usage.Slice{Account: f.Account, From: hour, To: hour.Add(time.Hour)}, keep)
	f.Must(err)
	f.Same("rows", got, [][]byte{{5}, {5}, {5}, {5}})

	for _, c := range []struct{ cleared, left []usage.Mark }{{mark(4), mark(5)}, {mark(5), nil}} {
		f.Must(f.Store.ClearUsageMarks(ctx, c.cleared))
		marks, err := f.Store.UsageMarks(ctx, shard)
		f.Must(err)
		f.Same("marks", marks, c.left)
	}
}

func lastUseOnlyRises(f Fixture) {
	k := f.Add(key.Settings{})
	g, hour := key.NewGrant(k, key.Policy{}), time.Now().UTC().Truncate(time.Hour).Add(-2*time.Hour)
	want := hour.Add(time.Hour + 5*time.Millisecond)
	for _, use := range []func(*usage.Meter){
		func(m *usage.Meter) { m.Touch(g, want) },
		func(m *usage.Meter) { m.Count(g, key.Valid, 1, hour) },
		func(m *usage.Meter) { m.Count(g, key.Forbidden, 1, want.Add(time.Second)) },
	} {
		m := usage.NewMeter(f.Store)
		use(m)
		f.Must(m.Flush(f.Context(), time.Now()))
		at, err := f.Store.LastUsed(f.Context(), k)
		f.Must(err)
		f.RollUp()
		f.Same("last used, before and after the roll-up", []time.Time{at, f.listed(1)[0].LastUsedAt}, []time.Time{want, want})
	}
	f.Same("totals", len(f.Usage(usage.Query{From: hour, To: time.Now(), Hourly: true})), 2)
}

// Retention is what RunRetention expects its store to have been opened with.
var Retention = database.Retention{Events: 48 * time.Hour, Usage: 72 * time.Hour}

// RunRetention checks that history is read only within Retention. It leaves
// three events and one account's hour within it, and one of each past it.
func RunRetention(f Fixture) {
	k, now := f.Add(key.Settings{}), time.Now()
	for _, age := range []time.Duration{Retention.Events - time.Hour, Retention.Events + time.Hour} {
		f.Must(f.Store.AddEvent(f.Context(), f.Event(audit.KeyRevealed, time.Time{}, now.Add(-age))))
	}
	events, err := f.Store.Events(f.Context(), f.Account, key.ID{}, 10)
	f.Must(err)
	f.Same("events, with those of the account and the key", len(events), 3)

	m, q := usage.NewMeter(f.Store), usage.Query{From: now.Add(-2 * Retention.Usage), To: now, Hourly: true}
	for _, age := range []time.Duration{Retention.Usage - 2*time.Hour, Retention.Usage + 2*time.Hour} {
		m.Count(key.NewGrant(k, key.Policy{}), key.Valid, 1, now.Add(-age))
	}
	f.Must(m.Flush(f.Context(), now))
	f.Same("totals in the log", len(f.Usage(q)), 1)
	f.RollUp()
	f.Same("totals rolled up", len(f.Usage(q)), 1)
}
