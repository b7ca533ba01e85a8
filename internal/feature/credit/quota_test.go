package credit_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// onPlan returns funds with an allowance that was given now, for a subscription that began at noon.
func (c *cluster) onPlan(amount int64, every key.Period) key.Funds {
	c.wait(time.Millisecond)
	f := c.funds()
	f.Allowance = key.Quota{Allowance: key.Allowance{Amount: amount, Every: every}, Anchor: noon.UnixMilli(), Epoch: key.Epoch(c.now().UnixMicro())}
	return f
}

// use makes up to n calls over all nodes, and lets the blocks go back.
func (c *cluster) use(f key.Funds, n int) (passed int) {
	for refused := 0; passed < n && refused < 6; {
		_, ok, err := spend(c.Context(), c.banks[(passed+refused)%3], f, 1, c.now())
		if c.Must(err); ok {
			passed++
		} else {
			refused++
			c.wait(2*time.Second, 0, 1, 2)
		}
	}
	c.wait(credit.IdleTime, 0, 1, 2)
	return passed
}

func (c *cluster) allowance(f key.Funds) credit.Ledger {
	l, err := c.banks[0].Read(c.Context(), credit.AllowanceOf(c.Account), f.Allowance)
	c.Must(err)
	return l
}

func TestAnAllowanceFromThe31st(t *testing.T) {
	c := newCluster(t, 0.1, 40, credit.Refill{})
	f := c.onPlan(100, key.Monthly)
	c.use(f, 70)
	c.Same("the allowance goes first", []int64{c.allowance(f).Free, c.balance().Free}, []int64{30, 40})
	endOfFebruary := time.Date(2030, 2, 28, 12, 0, 0, 0, time.UTC)
	c.Same("it resets", c.allowance(f).NextRefill, endOfFebruary)

	c.wait(endOfFebruary.Sub(c.now()) - time.Second)
	_, _, err := spend(c.Context(), c.banks[1], f, 1, c.now())
	c.Must(err)
	c.wait(time.Second)
	c.Same("nothing carries over, and bought credits stay", c.use(f, 1000), 140)
	c.Same("it next resets", c.allowance(f).NextRefill, time.Date(2030, 3, 31, 12, 0, 0, 0, time.UTC))
}

func TestACallSpansTheAllowanceAndTheBalance(t *testing.T) {
	c := newCluster(t, 0, 40, credit.Refill{})
	f := c.onPlan(100, key.Monthly)
	_, passed, _ := spend(c.Context(), c.banks[0], f, 141, c.now())
	c.Same("one that is too dear", passed, false)
	paid, _, _ := spend(c.Context(), c.banks[0], f, 130, c.now())
	c.Same("paid", []int64{paid.Allowance.Amount, paid.Balance.Amount}, []int64{100, 30})
	c.banks[1].Refund(c.Context(), paid, 35)
	c.wait(credit.IdleTime, 0, 1, 2)
	c.Same("bought credits return first", []int64{c.allowance(f).Free, c.balance().Free}, []int64{5, 40})
}

func TestAChangeOfPlanKeepsWhatWasUsed(t *testing.T) {
	c := newCluster(t, 0.1, 0, credit.Refill{})
	for i, step := range []struct {
		amount     int64
		every      key.Period
		after      time.Duration
		most, want int
	}{
		{100, key.Monthly, 0, 60, 60},
		{200, key.Monthly, 0, 90, 90},
		{100, key.Monthly, 0, 999, 0},
		{200, key.Monthly, 0, 20, 20},
		{180, key.Daily, 0, 999, 10},
		{10, key.Daily, 24 * time.Hour, 999, 10},
		{200, key.Monthly, 0, 999, 10},
	} {
		c.wait(step.after)
		c.Same(fmt.Sprint("calls at step ", i), c.use(c.onPlan(step.amount, step.every), step.most), step.want)
	}
}

func TestALowerQuotaBindsTheBlocksThatAreOut(t *testing.T) {
	c := newCluster(t, 0, 0, credit.Refill{})
	f := c.onPlan(1e6, key.Monthly)
	for node := range c.banks {
		_, _, err := spend(c.Context(), c.banks[node], f, 1, c.now())
		c.Must(err)
	}
	c.Same("calls", c.use(c.onPlan(10, key.Monthly), 999), 7)
}

func TestRefundsCountOnceAndOnlyWhereTheyCameFrom(t *testing.T) {
	c := newCluster(t, 0.3, 1000, credit.Refill{})
	f := c.funds()
	f.BudgetID, f.Budget = key.NewID(noon), c.onPlan(1000, key.Daily).Allowance
	left := func() []int64 {
		c.wait(credit.IdleTime, 0, 1, 2)
		budget, err := c.banks[0].Read(c.Context(), credit.BudgetOf(c.Account, f.BudgetID), f.Budget)
		c.Must(err)
		return []int64{c.balance().Free, budget.Free}
	}
	storetest.Together(12, func(i int) {
		paid, _, err := spend(c.Context(), c.banks[i%3], f, 10, c.now())
		c.Must(err)
		c.banks[i%2].Refund(c.Context(), paid, 7)
	})
	c.Same("left", left(), []int64{964, 964})

	paid, _, err := spend(c.Context(), c.banks[0], f, 10, c.now())
	c.Must(err)
	c.wait(24 * time.Hour)
	c.set(5, credit.Refill{})
	for _, bank := range c.banks {
		bank.Refund(c.Context(), paid, 10)
	}
	c.Same("after both were reset", left(), []int64{5, 1000})
}

// A top-up writes down what its node has spent, and leaves that node its block.
func TestARefundAfterATopUp(t *testing.T) {
	c := newCluster(t, 0, 1000, credit.Refill{})
	paid, _, err := spend(c.Context(), c.banks[0], c.funds(), 30, c.now())
	c.Must(err)
	_, _, err = c.banks[0].TopUp(c.Context(), c.Account, credit.TopUp{Reference: "r", Amount: 100}, time.Time{}, func(*credit.TopUp, int64) {})
	c.Must(err)
	c.banks[0].Refund(c.Context(), paid, 20)
	c.Same("left", c.balance().Free, int64(1090))
}

func TestRunningOutIsNoticedOnce(t *testing.T) {
	c := newCluster(t, 0, 100, credit.Refill{})
	f := c.funds()
	f.Low = 20
	heard := func() (types []audit.EventType) {
		for range 2 {
			c.wait(3*time.Second, 0, 1, 2)
			for _, bank := range c.banks {
				c.Must(bank.Notify(c.Context(), c.Store))
			}
		}
		events, err := c.Store.Events(c.Context(), c.Account, key.ID{}, 100)
		c.Must(err)
		for _, e := range slices.Backward(events[:len(events)-1]) {
			types = append(types, e.Type)
		}
		return types
	}
	pay := func(costs ...int64) {
		for i, cost := range costs {
			_, _, err := spend(c.Context(), c.banks[i%3], f, cost, c.now())
			c.Must(err)
		}
	}
	pay(40, 39, 1, 5000)
	c.Same("at the mark, and after one dear call", len(heard()), 0)
	pay(6, 6, 6)
	c.Same("under it", heard(), []audit.EventType{audit.CreditsLow})
	pay(6, 6, 6)
	c.Same("once a usual call is refused", heard(), []audit.EventType{audit.CreditsLow, audit.CreditsExhausted})
	pay(1, 1, 1)
	c.Same("at nothing", len(heard()), 2)

	_, _, err := c.banks[0].TopUp(c.Context(), c.Account, credit.TopUp{Reference: "r", Amount: 30}, time.Time{}, func(*credit.TopUp, int64) {})
	c.Must(err)
	pay(15)
	c.Same("after a top-up", heard()[2:], []audit.EventType{audit.CreditsLow})
}
