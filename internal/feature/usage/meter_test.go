package usage_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/featuretest"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func TestMain(m *testing.M) { testkit.Main(m) }

// unsure is a store whose writes often time out, with some of their rows landed
// and the rest to land later.
type unsure struct {
	usage.Store
	mu     sync.Mutex
	random *rand.Rand
	late   []func() error
}

func write[R any](ctx context.Context, u *unsure, rows []R, put func(context.Context, []R) error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.random == nil || u.random.IntN(3) > 0 {
		return put(ctx, rows)
	}
	n := u.random.IntN(len(rows) + 1)
	u.late = append(u.late, func() error { return put(ctx, rows[n:]) })
	_ = put(ctx, rows[:n])
	return store.ErrUnknownOutcome
}

func (u *unsure) PutUsageLog(ctx context.Context, rows []usage.LogRow) error {
	return write(ctx, u, rows, u.Store.PutUsageLog)
}

func (u *unsure) PutUsageMarks(ctx context.Context, marks []usage.Mark) error {
	return write(ctx, u, marks, u.Store.PutUsageMarks)
}

func (u *unsure) PutUsageTotals(ctx context.Context, rows []usage.HourRow) error {
	return write(ctx, u, rows, u.Store.PutUsageTotals)
}

func (u *unsure) ClearUsageMarks(ctx context.Context, marks []usage.Mark) error {
	return write(ctx, u, marks, u.Store.ClearUsageMarks)
}

func TestTotalsEqualTheCallsWhateverTimesOut(t *testing.T) {
	f := storetest.NewFixture(t, featuretest.OpenEmbedded(t))
	var calls storetest.Calls
	u, random := &unsure{Store: f.Store, random: rand.New(rand.NewPCG(1, 1))}, rand.New(rand.NewPCG(2, 2))
	m, grants := usage.NewMeter(u), f.Grants(1500)
	start := time.Now().Truncate(time.Hour).Add(-12 * time.Hour)
	now := start
	for range 40 {
		now = now.Add(10 * time.Minute)
		storetest.Together(4, func(i int) {
			switch i {
			case 0:
				_ = m.Flush(t.Context(), now)
			case 1:
				_ = m.FlushAccount(t.Context(), f.Account, func() time.Time { return now })
			case 2:
				_ = usage.RollUp(t.Context(), u, usage.ShardOf(f.Account), now)
			default:
				for range 1 << random.IntN(11) {
					late := time.Duration(random.IntN(20)/19) * 90 * time.Minute
					calls.Count(m, grants[random.IntN(len(grants))], key.Valid-key.Code(random.IntN(2)), 3, now.Add(-late))
				}
			}
		})
	}
	u.random = nil
	f.Must(m.Flush(t.Context(), now))
	f.Same("pending", m.Pending(), 0)
	from, to := start.Add(-2*time.Hour), now.Add(time.Hour)
	f.SameUsage("flushed", &calls, from, to)
	f.RollUp()
	for _, land := range u.late {
		f.Must(land())
	}
	f.SameUsage("after the late writes", &calls, from, to)
	f.RollUp()
	f.SameUsage("rolled up", &calls, from, to)
}

// delayed is a store whose log arrives after its marks, as it may in another datacentre.
type delayed struct {
	usage.Store
	rows []usage.LogRow
}

func (d *delayed) PutUsageLog(_ context.Context, rows []usage.LogRow) error {
	d.rows = append(d.rows, rows...)
	return nil
}

func TestARollUpWaitsForMarkedRows(t *testing.T) {
	f := storetest.NewFixture(t, featuretest.OpenEmbedded(t))
	var calls storetest.Calls
	d, now := &delayed{Store: f.Store}, time.Now()
	m := usage.NewMeter(d)
	calls.Count(m, f.Grants(1)[0], key.Valid, 1, now)
	f.Must(m.Flush(t.Context(), now))
	f.RollUp()
	f.Must(f.Store.PutUsageLog(t.Context(), d.rows))
	f.SameUsage("after the rows arrived", &calls, now, now.Add(time.Hour))
}

// discarding is a log that only counts its rows.
type discarding struct {
	usage.Log
	rows int
}

func (d *discarding) NeedsTallies() bool { return false }

func (d *discarding) PutUsageLog(_ context.Context, rows []usage.LogRow) error {
	d.rows += len(rows)
	return nil
}

func (d *discarding) PutUsageMarks(_ context.Context, marks []usage.Mark) error {
	d.rows += len(marks)
	return nil
}

func manyGrants(n int) []key.Grant {
	grants := make([]key.Grant, n)
	for i := range grants {
		grants[i].ID, grants[i].AccountID = key.NewID(time.Now()), key.AccountID(fmt.Sprint("account-", i))
	}
	return grants
}

func liveHeap() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestTheCostOfManyKeys(t *testing.T) {
	const keys = 140_000 // just past a doubling of the tables
	log, grants, now := &discarding{}, manyGrants(keys), time.Now()
	before, m := liveHeap(), usage.NewMeter(log)
	flush := func(at time.Time) int {
		log.rows = 0
		testkit.Check(t, m.Flush(t.Context(), at))
		return log.rows
	}
	for i := range grants {
		m.Count(&grants[i], key.Valid, 1, now)
	}
	if rows, again := flush(now), flush(now); rows > keys/200 || again != 0 {
		t.Errorf("a flush wrote %d rows, and one with nothing new %d", rows, again)
	}
	if each := (liveHeap() - before) / keys; each > 100 {
		t.Errorf("the meter holds %d bytes for each key", each)
	}
	if n := testing.AllocsPerRun(1000, func() { m.Count(&grants[rand.N(keys)], key.Valid, 1, now) }); n > 0 {
		t.Errorf("a count allocates %v times", n)
	}
	if rows := flush(now.Add(time.Hour)); rows > 2*usage.Shards {
		t.Errorf("a flush of a few keys wrote %d rows", rows)
	}
	if left := liveHeap() - before; left > keys {
		t.Errorf("the meter holds %d bytes when its hour is over", left)
	}
	runtime.KeepAlive(m)
	runtime.KeepAlive(grants)
}

func BenchmarkCount(b *testing.B) {
	grants, m, now := manyGrants(1_000_000), usage.NewMeter(nil), time.Now()
	for i := range grants {
		m.Count(&grants[i], key.Valid, 1, now)
	}
	for b.Loop() {
		m.Count(&grants[rand.N(len(grants))], key.Valid, 1, now)
	}
}

// Each transaction waits for the disk, and a shutdown has only seconds.
func TestAFlushOfManyAccountsIsAFewTransactions(t *testing.T) {
	var transactions atomic.Int64
	s, err := bolt.Open(t.TempDir(), bolt.Config{Observer: func(string, time.Duration, error) { transactions.Add(1) }})
	testkit.Check(t, err)
	defer s.Close()
	m, grants, now := usage.NewMeter(s), manyGrants(10_000), time.Now()
	for i := range grants {
		m.Count(&grants[i], key.Valid, 1, now)
	}
	testkit.Check(t, m.Flush(t.Context(), now))
	if n := transactions.Load(); n > 2 {
		t.Errorf("the flush took %d transactions", n)
	}
	unrolled, err := usage.ReadUnrolled(t.Context(), s, "")
	testkit.Check(t, err)
	complete, err := unrolled.CompleteAll(t.Context())
	testkit.Check(t, err)
	for i := range grants {
		k := key.Key{ID: grants[i].ID}
		if complete(&k); !k.LastUsedAt.Equal(key.Millis(now)) {
			t.Fatalf("key %d was last used at %v", i, k.LastUsedAt)
		}
	}
}
