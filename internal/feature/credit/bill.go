package credit

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Bill is what some calls of one account ask of its ledgers. Add the calls, have
// the Bank hold it, Pay for those that pass, and have the Bank Finish it.
type Bill struct {
	// Stale says that the store is out of reach, so that nothing is read that a verdict can do without.
	Stale bool

	funds              key.Funds // the last call's
	account            need
	allowance, balance demand // each has no name if the account lacks it
	budgets            []budgetDemand
	refused            int64 // the lowest cost that the account could not pay
}

type budgetDemand struct {
	demand
	funds   key.Funds
	refused int64
}

// Pots number what must pay for a call, as Held lists them and counting from 1:
// its account's credits and its budget. Zero is none.
type Pots = [2]int

// Add counts a call.
func (b *Bill) Add(f *key.Funds, cost int64) (pots Pots) {
	if b.funds.Account = f.Account; f.Metered() {
		b.funds, pots[0] = *f, 1
		b.account.add(cost)
	}
	if f.Credits.Metered() {
		b.balance.show(Name{Account: f.Account}, version{epoch: f.Credits}, &key.Quota{})
	}
	if !f.Allowance.IsZero() {
		b.allowance.show(AllowanceOf(f.Account), versionOf(&f.Allowance), &f.Allowance)
	}
	if !f.BudgetID.IsZero() {
		i := slices.IndexFunc(b.budgets, func(d budgetDemand) bool { return d.name.Part == f.BudgetID })
		if i < 0 {
			i, b.budgets = len(b.budgets), append(b.budgets, budgetDemand{funds: *f})
		}
		b.budgets[i].show(BudgetOf(f.Account, f.BudgetID), versionOf(&f.Budget), &f.Budget)
		b.budgets[i].add(cost)
		pots[1] = 2 + i
	}
	return pots
}

// AddUpTo is Add for a call that takes what there is.
func (b *Bill) AddUpTo(f *key.Funds, cost int64) Pots {
	pots := b.Add(f, cost)
	b.account.least = min(b.account.least, 1)
	for i := range b.budgets {
		b.budgets[i].least = min(b.budgets[i].least, 1)
	}
	return pots
}

func (d *demand) show(name Name, v version, q *key.Quota) {
	if d.name.Account == "" || d.version.before(v) {
		d.name, d.version, d.quota = name, v, *q
	}
}

// Copy returns a bill for the same calls, of one that is not held.
func (b *Bill) Copy() *Bill {
	c := *b
	c.budgets = slices.Clone(b.budgets)
	return &c
}

func (b *Bill) budgetOrder() (order []int) {
	for i := range b.budgets {
		order = append(order, i)
	}
	slices.SortFunc(order, func(i, j int) int { return b.budgets[i].name.Part.Compare(b.budgets[j].name.Part) })
	return order
}

func (d *demand) unpaid() int64 { return d.receipt.amount - d.paid }

func (b *Bill) budget(pots Pots) *budgetDemand { return &b.budgets[pots[1]-2] }

// Held lists what each pot holds.
func (b *Bill) Held() []int64 {
	held := []int64{b.allowance.unpaid() + b.balance.unpaid()}
	for i := range b.budgets {
		held = append(held, b.budgets[i].unpaid())
	}
	return held
}

// Most is the highest cost that a call's pots can still pay.
func (b *Bill) Most(pots Pots) int64 {
	most := int64(math.MaxInt64)
	if pots[0] > 0 {
		most = b.allowance.unpaid() + b.balance.unpaid()
	}
	if pots[1] > 0 {
		most = min(most, b.budget(pots).unpaid())
	}
	return most
}

// Elsewhere reports whether other nodes hold blocks that may come back.
func (b *Bill) Elsewhere() bool {
	return b.allowance.receipt.elsewhere+b.balance.receipt.elsewhere > 0 ||
		slices.ContainsFunc(b.budgets, func(d budgetDemand) bool { return d.receipt.elsewhere > 0 })
}

// Refuse records that a call costs more than Most. It returns why, and when
// there will be more, which is zero for never.
func (b *Bill) Refuse(pots Pots, cost int64) (key.Reason, time.Time) {
	if pots[1] > 0 {
		if d := b.budget(pots); d.unpaid() < cost {
			d.refused = min(cmp.Or(d.refused, cost), cost)
			return key.ReasonKeyBudget, d.receipt.resetsAt
		}
	}
	b.refused = min(cmp.Or(b.refused, cost), cost)
	return key.ReasonAccountCredits, b.accountState().ResetsAt
}

// Pay spends a cost of at most Most. The allowance goes before the balance.
func (b *Bill) Pay(pots Pots, cost int64) (p Payment) {
	if pots[0] > 0 {
		p.Allowance = b.allowance.pay(cost)
		p.Balance = b.balance.pay(cost - p.Allowance.Amount)
	}
	if pots[1] > 0 {
		p.Budget = b.budget(pots).pay(cost)
	}
	return p
}

func (d *demand) pay(most int64) Charge {
	amount := min(most, d.unpaid())
	if d.paid += amount; amount == 0 {
		return Charge{}
	}
	return Charge{d.name, amount, d.receipt.epoch, d.receipt.resetsAt}
}

func (d *demand) state() key.CreditState {
	return key.CreditState{Known: d.name.Account == "" || d.receipt.balance != nil, Remaining: d.receipt.left + d.unpaid(), ResetsAt: d.receipt.resetsAt}
}

func (b *Bill) accountState() key.CreditState {
	allowance, balance := b.allowance.state(), b.balance.state()
	return key.CreditState{
		Known: allowance.Known && balance.Known, Remaining: allowance.Remaining + balance.Remaining, ResetsAt: key.Sooner(allowance.ResetsAt, balance.ResetsAt),
	}
}

// State is what the emptier of a call's pots has left.
func (b *Bill) State(pots Pots) (state key.CreditState) {
	if pots[0] > 0 {
		state = b.accountState()
	}
	if pots[1] > 0 {
		if budget := b.budget(pots).state(); pots[0] == 0 || !budget.Known || state.Known && budget.Remaining <= state.Remaining {
			return budget
		}
	}
	return state
}

// Release ends the hold, and spends what has been paid.
func (b *Bill) Release() {
	b.allowance.release()
	b.balance.release()
	for i := range b.budgets {
		b.budgets[i].release()
	}
}

func (d *demand) release() {
	d.receipt.release(d.paid)
	d.paid = 0
}

// Finish is Release, and has the next Notify look at what seems to be running out.
func (b *Bank) Finish(bill *Bill) {
	if s := bill.accountState(); bill.account.total > 0 && s.Known && (s.Remaining < max(bill.funds.Low, 1) || bill.refused > 0) {
		b.watched.add(Name{Account: bill.funds.Account}, &bill.funds, bill.refused, s.Remaining)
	}
	for i := range bill.budgets {
		d := &bill.budgets[i]
		if s := d.state(); d.total > 0 && (s.Remaining == 0 || d.refused > 0) {
			b.watched.add(d.name, &d.funds, d.refused, s.Remaining)
		}
	}
	bill.Release()
}
