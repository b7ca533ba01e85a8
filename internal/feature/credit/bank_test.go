package credit_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// flaky is the embedded store with swaps that time out, before or after landing.
type flaky struct {
	credit.Ledgers
	mu      sync.Mutex
	random  *rand.Rand
	rate    float64
	swaps   atomic.Int64
	reads   atomic.Int64
	recalls []credit.Recall
	during  func() // runs before each swap
}

func (f *flaky) Ledger(ctx context.Context, account key.AccountID) (credit.Ledger, error) {
	f.reads.Add(1)
	return f.Ledgers.Ledger(ctx, account)
}

// The embedded store serves one node, so it carries no recalls of its own.
func (f *flaky) AddRecalls(_ context.Context, recalls []credit.Recall, _ time.Time) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.recalls = append(f.recalls, recalls...)
	return nil
}

func (f *flaky) RecallsFor(_ context.Context, node key.ID, _ time.Time) ([]credit.Recall, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(f.recalls), func(r credit.Recall) bool { return r.Node != node }), nil
}

func (f *flaky) SwapLedger(ctx context.Context, account key.AccountID, l *credit.Ledger) (bool, error) {
	if f.swaps.Add(1); f.during != nil {
		f.during()
	}
	f.mu.Lock()
	roll := f.random.Float64()
	f.mu.Unlock()
	if roll < f.rate/2 {
		return false, store.ErrUnavailable
	}
	swapped, err := f.Ledgers.SwapLedger(ctx, account, l)
	if roll < f.rate {
		return false, store.ErrUnavailable
	}
	return swapped, err
}

// cluster is three nodes on one store, with a clock that stands until it is moved.
type cluster struct {
	storetest.Fixture
	ledgers *flaky
	banks   [3]*credit.Bank
	ahead   atomic.Int64
	epoch   key.Epoch
}

var noon = time.Date(2030, 1, 31, 12, 0, 0, 0, time.UTC)

func newCluster(t *testing.T, timeouts float64, remaining int64, refill credit.Refill) *cluster {
	s, err := bolt.Open(t.TempDir(), bolt.Config{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	c := &cluster{Fixture: storetest.NewFixture(t, s), ledgers: &flaky{Ledgers: s, random: rand.New(rand.NewPCG(1, 2)), rate: timeouts}}
	for i := range c.banks {
		c.banks[i] = credit.NewBank(c.ledgers, c.now)
	}
	c.set(remaining, refill)
	return c
}

func (c *cluster) now() time.Time { return noon.Add(time.Duration(c.ahead.Load())) }

func (c *cluster) set(remaining int64, refill credit.Refill) {
	l, err := c.banks[0].Reset(c.Context(), c.Account, func(l *credit.Ledger, now time.Time) { l.Set(remaining, refill, time.Time{}, now) })
	c.Must(err)
	c.epoch = l.Epoch
}

// wait moves the clock, and lets the given nodes sweep.
func (c *cluster) wait(d time.Duration, nodes ...int) {
	c.ahead.Add(int64(d))
	for _, i := range nodes {
		c.Must(c.banks[i].Sweep(c.Context()))
	}
}

// spend pays for one call, and reports whether it passed.
func spend(ctx context.Context, b *credit.Bank, f key.Funds, cost int64, now time.Time) (paid credit.Payment, passed bool, err error) {
	var bill credit.Bill
	pots := bill.Add(&f, cost)
	if err := b.Hold(ctx, &bill, now); err != nil {
		return paid, false, err
	}
	defer b.Finish(&bill)
	if bill.Most(pots) < cost {
		bill.Refuse(pots, cost)
		return paid, false, nil
	}
	return bill.Pay(pots, cost), true, nil
}

func (c *cluster) funds() key.Funds { return key.Funds{Account: c.Account, Credits: c.epoch} }

func (c *cluster) hold(node int, costs ...int64) (bill *credit.Bill, pots credit.Pots) {
	bill = new(credit.Bill)
	for _, cost := range costs {
		pots = bill.Add(new(c.funds()), cost)
	}
	c.Must(c.banks[node].HoldAll(c.Context(), []*credit.Bill{bill}, c.now()))
	return bill, pots
}

func (c *cluster) spend(node, calls int) (passed int64) {
	for range calls {
		_, ok, err := spend(c.Context(), c.banks[node], c.funds(), 1, c.now())
		if c.Must(err); ok {
			passed++
		}
	}
	return passed
}

func (c *cluster) balance() credit.Ledger {
	l, err := c.banks[0].Balance(c.Context(), c.Account)
	c.Must(err)
	return l
}

func TestEveryCreditIsSpentOnce(t *testing.T) {
	for _, timeouts := range []float64{0, 0.3} {
		c := newCluster(t, timeouts, 1000, credit.Refill{})
		var passed atomic.Int64
		storetest.Together(30, func(i int) { passed.Add(c.spend(i%3, 20+5*(i%3))) })
		c.wait(credit.IdleTime, 0, 1, 2)
		c.Same("left", c.balance().Free, 1000-passed.Load())
		storetest.Together(30, func(i int) { passed.Add(c.spend(i%3, 100)) })
		c.wait(credit.IdleTime, 0, 1, 2)
		c.Same("passed", passed.Load()+c.spend(0, 1000), int64(1000))
	}
}

func TestSpendingIsFromMemory(t *testing.T) {
	c := newCluster(t, 0, 1e9, credit.Refill{})
	if c.spend(0, 10_000); c.ledgers.swaps.Load() > 8 {
		t.Errorf("%d swaps", c.ledgers.swaps.Load())
	}
}

func TestACrashLosesOneBlockAndShutdownNone(t *testing.T) {
	c := newCluster(t, 0, 1000, credit.Refill{})
	c.spend(1, 1)
	c.spend(2, 1)
	c.Must(c.banks[1].Close(c.Context(), time.Minute))
	c.wait(credit.LastingLife + 5*time.Minute)
	l := c.balance()
	c.Same("free and reserved", []int64{l.Free, l.Reserved()}, []int64{1000 - 1 - credit.FirstBlock, 0})
}

func TestSettingVoidsTheBlocksThatAreOut(t *testing.T) {
	c := newCluster(t, 0, 1000, credit.Refill{})
	c.spend(1, 1)
	c.spend(2, 1)
	c.set(3, credit.Refill{})
	c.Must(c.banks[2].Close(c.Context(), time.Minute))
	c.Same("passed", c.spend(1, 20), int64(3))
}

func TestWhatIsHeldStaysWithTheNode(t *testing.T) {
	c := newCluster(t, 0, 3, credit.Refill{})
	bill, pots := c.hold(0, 2)
	c.Same("free", c.balance().Free, int64(1))
	c.Same("passed elsewhere", c.spend(1, 3), int64(1))
	bill.Pay(pots, 1)
	bill.Release()
	c.Same("passed", c.spend(0, 3), int64(1))
}

func TestRefills(t *testing.T) {
	for period, next := range map[key.Period]time.Duration{key.Daily: 24 * time.Hour, key.Monthly: 28 * 24 * time.Hour} {
		c := newCluster(t, 0.2, 300, credit.Refill{Amount: 100, Every: period})
		drain := func() (passed int64) {
			for range 2 {
				passed += c.spend(0, 150) + c.spend(1, 150) + c.spend(2, 150)
				c.wait(time.Second, 0, 1, 2)
			}
			return passed
		}
		c.wait(12 * time.Hour)
		c.Same("a higher balance is not lowered", drain(), int64(300))
		c.wait(next - time.Minute)
		c.Same("before the period ends", drain(), int64(0))
		c.wait(time.Minute)
		c.Same("once, for three nodes", drain(), int64(100))
	}
}

func TestARefillCountsTheBlocksThatAreOut(t *testing.T) {
	c := newCluster(t, 0, 1000, credit.Refill{Amount: 1000, Every: key.Daily})
	c.wait(12*time.Hour - time.Second)
	c.spend(0, 500)
	c.spend(1, 1)
	c.wait(time.Second)
	passed := c.spend(0, 2000) + c.spend(1, 2000)
	c.Same("passed, less what node 1 spent of its block before midnight", passed, int64(999))
}

func TestATopUpCountsOnce(t *testing.T) {
	c := newCluster(t, 0.3, 0, credit.Refill{})
	add := func(node int, reference string, amount int64) error {
		_, _, err := c.banks[node].TopUp(c.Context(), c.Account, credit.TopUp{Reference: reference, Amount: amount}, time.Time{}, func(*credit.TopUp, int64) {})
		return err
	}
	c.Same("before", c.spend(1, 1), int64(0))
	storetest.Together(30, func(i int) { c.Must(add(i%3, strconv.Itoa(i%5), 10)) })
	c.wait(credit.ShortageLife)
	c.Same("passed", c.spend(1, 100), int64(50))
	c.set(0, credit.Refill{})
	for i := range 5 {
		c.Must(add(0, strconv.Itoa(i), 10))
	}
	c.Same("after the balance was set anew", c.balance().Free, int64(0))
	if err := add(0, "0", 11); !errors.Is(err, credit.ErrReferenceUsed) {
		t.Errorf("got %v", err)
	}
}

func TestHoldsThatAreGivenBackLoseNothing(t *testing.T) {
	c := newCluster(t, 0, 3, credit.Refill{})
	storetest.Together(8, func(int) {
		for range 10 {
			bill, pots := c.hold(0, 1)
			if bill.Most(pots) != 1 {
				t.Error("refused with nothing spent")
			}
			time.Sleep(time.Millisecond)
			bill.Release()
		}
	})
	c.Same("calls that pass", c.spend(0, 5), int64(3))
}

func TestCheapCallsDoNotTakeWhatADearOneReserved(t *testing.T) {
	c := newCluster(t, 0, 100_000, credit.Refill{})
	c.spend(0, 1)
	var cheap sync.WaitGroup
	c.ledgers.during = func() {
		c.ledgers.during = nil
		cheap.Go(func() { c.spend(0, 1) })
		time.Sleep(20 * time.Millisecond)
	}
	c.Same("passes", c.pay(0, 50_000), true)
	cheap.Wait()
}
