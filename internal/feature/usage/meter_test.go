package usage_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// unsure is a store whose every other write lands and then reports a timeout.
type unsure struct {
	database.Store
	writes atomic.Int64
}

func (u *unsure) PutUsage(ctx context.Context, account key.AccountID, tallies []usage.Tally) error {
	if err := u.Store.PutUsage(ctx, account, tallies); err != nil || u.writes.Add(1)%2 == 0 {
		return err
	}
	return store.ErrUnknownOutcome
}

func TestTotalsEqualTheCalls(t *testing.T) {
	s, err := bolt.Open(t.TempDir(), bolt.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	f, writes := storetest.NewFixture(t, s), &unsure{Store: s}
	k, m := f.Add(key.Settings{}), usage.NewMeter(writes)
	start := time.Now().Truncate(time.Hour)

	// Each step is half an hour, so tallies are forgotten and hours are dropped.
	// One grant lasts throughout, and one is read anew each time.
	lasting, now := key.NewGrant(k, key.Policy{}), start
	for step := range time.Duration(8) {
		now = start.Add(step * 30 * time.Minute)
		storetest.Together(4, func(i int) {
			switch i {
			case 0:
				_ = m.Flush(t.Context(), now)
			case 1:
				_ = m.FlushAccount(t.Context(), f.Account)
			default:
				g := []*key.Grant{lasting, key.NewGrant(k, key.Policy{})}[i-2]
				for range 500 {
					m.Count(g, key.Valid, 3, now)
					m.Count(g, key.Forbidden, 3, now.Add(time.Second))
				}
			}
		})
		m.Forget(now.Add(usage.ForgetAfter))
	}
	for m.Pending() > 0 {
		_ = m.Flush(t.Context(), now)
	}
	got := map[string][2]int64{}
	f.Must(s.Usage(t.Context(), f.Account, start, now.Add(time.Hour), func(total usage.Total) {
		got[total.Code] = [2]int64{got[total.Code][0] + total.Count, got[total.Code][1] + total.Cost}
	}))
	f.Same("count and cost", got, map[string][2]int64{"valid": {8000, 24000}, "forbidden": {8000, 0}})
	used, err := s.LastUsed(t.Context(), k)
	f.Must(err)
	f.Same("last used", used, now)

	before := writes.writes.Load()
	f.Must(m.Flush(t.Context(), now))
	f.Same("writes with nothing new", writes.writes.Load(), before)
	m.Forget(now.Add(time.Hour))
	m.Forget(now.Add(2 * time.Hour))
	f.Same("idle tallies kept", m.Tallies(), 0)
}

// preempted is a store that runs first ahead of its first write.
type preempted struct {
	database.Store
	first func()
}

func (p *preempted) PutUsage(ctx context.Context, account key.AccountID, tallies []usage.Tally) error {
	if first := p.first; first != nil {
		p.first = nil
		first()
	}
	return p.Store.PutUsage(ctx, account, tallies)
}

func TestFlushAccountOvertakesASlowFlush(t *testing.T) {
	s, err := bolt.Open(t.TempDir(), bolt.Config{})
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	f, slow, now := storetest.NewFixture(t, s), &preempted{Store: s}, time.Now()
	m := usage.NewMeter(slow)
	m.Count(key.NewGrant(f.Add(key.Settings{}), key.Policy{}), key.Valid, 1, now)
	var count int64
	slow.first = func() {
		err = errors.Join(m.FlushAccount(t.Context(), f.Account),
			s.Usage(t.Context(), f.Account, now.Add(-time.Hour), now.Add(time.Hour), func(total usage.Total) { count += total.Count }))
	}
	f.Must(m.Flush(t.Context(), now))
	f.Must(err)
	f.Same("count read during the flush", count, int64(1))
}
