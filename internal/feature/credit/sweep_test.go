package credit_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

func (c *cluster) pay(node int, cost int64) bool {
	_, passed, err := spend(c.Context(), c.banks[node], c.funds(), cost, c.now())
	c.Must(err)
	return passed
}

// releasedNode changes the ledger as release 1 does: it writes off every block
// dated over five minutes ago, takes what it can, and recalls nothing.
func (c *cluster) releasedNode(take int64) int64 {
	l, err := c.ledgers.Ledgers.Ledger(c.Context(), c.Account)
	c.Must(err)
	for node, b := range l.Blocks {
		if c.now().Sub(b.At) > 5*time.Minute {
			delete(l.Blocks, node)
		}
	}
	take = min(take, l.Free)
	l.Free, l.Version = l.Free-take, l.Version+1
	_, err = c.ledgers.Ledgers.SwapLedger(c.Context(), c.Account, &l)
	c.Must(err)
	return take
}

func TestAQuietAccountCostsUnderASwapAMinute(t *testing.T) {
	for _, account := range []struct{ balance, cost int64 }{{1000, 1}, {1e6, 1}, {1e12, 1e6}} {
		for _, gap := range []time.Duration{7 * time.Second, time.Minute, credit.IdleTime + time.Second} {
			c := newCluster(t, 0, account.balance, credit.Refill{})
			c.ledgers.swaps.Store(0)
			for range 40 {
				c.Same("passes", c.pay(0, account.cost), true)
				for range gap / time.Second {
					c.wait(time.Second, 0)
				}
			}
			if swaps, minutes := c.ledgers.swaps.Load(), int64(40*gap/time.Minute); swaps > minutes {
				t.Errorf("%+v, a call every %v: %d swaps in %d minutes", account, gap, swaps, minutes)
			}
		}
	}
}

func TestNoCallWaitsForARenewal(t *testing.T) {
	for balance, perSecond := range map[int64]int{1e9: 5, 1e7: 50, 1e6: 1} {
		c := newCluster(t, 0, balance, credit.Refill{})
		c.spend(0, 1)
		c.ledgers.swaps.Store(0)
		const seconds = 2 * 3600
		for range seconds {
			reads := c.ledgers.reads.Load()
			if c.spend(0, perSecond); c.ledgers.reads.Load() != reads {
				t.Fatalf("a balance of %d: a call went to the ledger at %v", balance, c.now())
			}
			c.wait(time.Second, 0)
		}
		if swaps := c.ledgers.swaps.Load(); swaps > seconds/60/5 {
			t.Errorf("a balance of %d: %d swaps in two hours", balance, swaps)
		}
		c.Same("left", c.balance().Free, balance-1-int64(seconds*perSecond))
	}
}

func TestCallsGoOnDuringARenewalThatTimesOut(t *testing.T) {
	c := newCluster(t, 0.5, 1e6, credit.Refill{})
	passed := c.spend(0, 1)
	for range 20 {
		c.ledgers.during = func() { passed += c.spend(0, 1) }
		c.wait(4*time.Minute, 0)
		c.ledgers.during = nil
		passed += c.spend(0, 50)
	}
	if passed == 1+20*50 {
		t.Error("no block was renewed")
	}
	c.Same("left", c.balance().Free, 1e6-passed)
}

func TestANodeThatRunsShortRecallsBlocks(t *testing.T) {
	c := newCluster(t, 0, 1e9, credit.Refill{})
	c.spend(1, 1)
	c.spend(2, 1)
	c.Same("while the blocks are out", c.pay(0, 1e9-2), false)
	c.wait(time.Second, 0, 1, 2)
	c.Same("a second later", c.pay(0, 1e9-2), true)
}

func TestACallThatNothingCouldPayCostsNoSwap(t *testing.T) {
	c := newCluster(t, 0, 1e6, credit.Refill{})
	c.spend(0, 1)
	c.spend(1, 1)
	c.ledgers.swaps.Store(0)
	for range 5 {
		c.Same("passes", []bool{c.pay(0, 1e9), c.pay(0, 1), c.pay(1, 1)}, []bool{false, true, true})
		c.wait(time.Second, 0, 1)
	}
	c.Same("swaps", c.ledgers.swaps.Load(), int64(0))
}

func TestAReleasedNodeDoesNotWriteOffALastingBlock(t *testing.T) {
	c := newCluster(t, 0, 1e9, credit.Refill{})
	for range 120 {
		c.spend(0, 1)
		c.wait(time.Minute)
		c.releasedNode(0)
	}
	c.Same("left", c.balance().Free, int64(1e9-120))
}

func TestAnIdleBlockGoesBackWhenAReleasedNodeDrainsTheRest(t *testing.T) {
	c := newCluster(t, 0, 1000, credit.Refill{})
	c.spend(0, 1)
	taken := c.releasedNode(1000)
	c.wait(credit.LookIdleTime, 0)
	c.Same("taken", taken+c.releasedNode(1000), int64(999))
}

func TestABlockIsSpentAcrossARefillAndCountedExactly(t *testing.T) {
	c := newCluster(t, 0, 1e6, credit.Refill{Amount: 1e6, Every: key.Daily})
	c.wait(12*time.Hour - time.Second)
	c.spend(0, 100)
	c.wait(time.Second)
	reads := c.ledgers.reads.Load()
	c.spend(0, 30)
	c.Same("reads at midnight", c.ledgers.reads.Load(), reads)
	c.Same("left", c.balance().Free, int64(1e6-30))
}

func TestNothingIsOverspentOrLost(t *testing.T) {
	for seed := range uint64(8) {
		const balance = 20_000
		c := newCluster(t, 0.2, balance, credit.Refill{})
		var spent [6]int64
		storetest.Together(len(spent), func(i int) {
			random := rand.New(rand.NewPCG(seed, uint64(i)))
			for range 150 {
				switch cost := 1 + random.Int64N(1<<random.IntN(10)); random.IntN(12) {
				case 0:
					c.wait(time.Duration(random.IntN(300))*time.Millisecond, i%3)
				case 1:
					_, err := c.banks[i%3].Balance(c.Context(), c.Account)
					c.Must(err)
				default:
					bill, pots := c.hold(i%3, cost, 1+cost/2)
					used := random.Int64N(bill.Most(pots) + 1)
					bill.Pay(pots, used)
					bill.Release()
					spent[i] += used
				}
			}
		})
		// Left for five minutes with no sweep, a brief block would be taken for a crashed node's.
		c.wait(2*time.Second, 0, 1, 2)
		c.wait(credit.IdleTime, 0, 1, 2)
		l := c.balance()
		c.Same("free and reserved", []int64{l.Free, l.Reserved()}, []int64{balance - spent[0] - spent[1] - spent[2] - spent[3] - spent[4] - spent[5], 0})
	}
}

// many gives node 0 a block of each of n accounts.
func (c *cluster) many(n int) []key.AccountID {
	accounts := make([]key.AccountID, n)
	storetest.Together(n, func(i int) {
		accounts[i] = key.AccountID(fmt.Sprint("a", i))
		l, err := c.banks[0].Reset(c.Context(), accounts[i], func(l *credit.Ledger, now time.Time) { l.Set(1e9, credit.Refill{}, now, now) })
		c.Must(err)
		_, _, err = spend(c.Context(), c.banks[0], key.Funds{Account: accounts[i], Credits: l.Epoch}, 1, c.now())
		c.Must(err)
	})
	return accounts
}

func TestShutdownReturnsThousandsOfBlocks(t *testing.T) {
	c := newCluster(t, 0, 0, credit.Refill{})
	accounts := c.many(3000)
	reads := c.ledgers.reads.Load()
	c.wait(time.Minute, 0)
	c.Same("ledgers that a sweep read", c.ledgers.reads.Load(), reads)
	c.Must(c.banks[0].Close(c.Context(), time.Minute))
	for _, account := range accounts {
		l, err := c.ledgers.Ledger(c.Context(), account)
		c.Must(err)
		c.Same("free and reserved", []int64{l.Free, l.Reserved()}, []int64{1e9 - 1, 0})
	}
}

func TestShutdownGivesUpOnAStoreThatTakesNothing(t *testing.T) {
	c := newCluster(t, 0, 0, credit.Refill{})
	c.many(3)
	c.ledgers.rate = 2
	if err := c.banks[0].Close(c.Context(), 50*time.Millisecond); err == nil || !strings.Contains(err.Error(), "3 accounts") {
		t.Errorf("got %v", err)
	}
}
