package integration

import (
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// credits are what is left of an account's allowance, and of its balance.
func (f fleet) credits(a rig.Account) [2]int {
	b := f.balance(a)
	return [2]int{b.Object("allowance").Int("remaining"), b.Int("remaining")}
}

func topUp(m rig.Client, a rig.Account, amount int) {
	m.Post(a.Credits()+"/add", obj{"amount": amount, "reference": rig.Unique()}).Want(200)
}

// The node's clock is moved, which only the embedded store allows.
func TestASubscriptionFromThe31stOfJanuary(t *testing.T) {
	t.Parallel()
	s, year := rig.Embedded(t), time.Now().Year()+1
	var f fleet
	moveTo := func(at time.Time) {
		for _, n := range f.nodes {
			n.Stop()
		}
		node := rig.Program{Package: "./integration/faults/faultnode", Env: list{"FAULT_CLOCK=" + time.Until(at).String()}}
		f = fleet{t, s, []*rig.Node{s.StartProgram(t, node)}}
	}
	day := func(month time.Month, day int) time.Time { return time.Date(year, month, day, 10, 0, 0, 0, time.UTC) }
	resets := func(a rig.Account, at time.Time) {
		t.Helper()
		has(t, "the allowance", f.balance(a).Object("allowance"), obj{"resets_at": at})
	}
	moveTo(day(time.January, 31))
	a := f.at(0).NewAccount(obj{"plan": newPlan(f.at(0), obj{"allowance": monthly(10)}), "billing_anchor": day(time.January, 31)})
	k := f.at(0).NewKey(a, "none")
	topUp(f.at(0), a, 5)
	f.verdict("valid", k, costing(12))

	endOfFebruary := day(time.March, 0)
	moveTo(endOfFebruary.Add(-time.Hour))
	equal(t, "an hour before", f.credits(a), [2]int{0, 3})
	resets(a, endOfFebruary)
	moveTo(endOfFebruary)
	equal(t, "on the last day of February", f.credits(a), [2]int{10, 3})
	resets(a, day(time.March, 31))
	f.verdict("valid", k)
	moveTo(day(time.May, 1))
	equal(t, "calls that pass after two more periods", f.useUp(k, 50), 13)
}

func anAllowanceResets(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount(obj{"plan": newPlan(m, obj{"allowance": obj{"amount": 30, "every": "week"}})})
	k := m.NewKey(a, "none")
	topUp(m, a, 10)
	reservation := reserve(m, k, costing(20))
	f.at(1).Verdict("valid", k.Secret, costing(0))
	f.balance(a)
	f.at(1).Verdict("valid", k.Secret, costing(13))
	equal(t, "before", f.credits(a), [2]int{0, 7})

	// Moving the anchor brings the end of the period near, and gives nothing itself.
	// A slow call can miss that end, and is made again.
	var end time.Time
	for try := 0; !time.Now().Before(end); try++ {
		end = time.Now().Add(2 * time.Second << try).Truncate(time.Millisecond)
		m.Patch(a.Path(), obj{"billing_anchor": end.Add(-7 * day)}).Want(200)
		if left := f.credits(a); try == 0 && time.Now().Before(end) {
			equal(t, "once the anchor has moved", left, [2]int{0, 7})
		}
	}
	time.Sleep(time.Until(end))
	f.at(2).Verdict("valid", k.Secret, costing(5))
	settle(f.at(1), reservation, costing(0)).Want(200)
	equal(t, "in the next period, with no refund from the last", f.credits(a), [2]int{25, 7})
}

func changingPlanInMidPeriod(t *testing.T, f fleet) {
	m := f.at(0)
	small, large := newPlan(m, obj{"allowance": monthly(10)}), newPlan(m, obj{"allowance": monthly(100)})
	a := m.NewAccount(obj{"plan": small})
	k := m.NewKey(a, "none")
	anchor := m.Get(a.Path()).JSON["billing_anchor"]
	moveTo := func(plan any) {
		f.at(1).Patch(a.Path(), obj{"plan": plan}).Want(200).Has(obj{"billing_anchor": anchor})
	}
	m.Verdict("valid", k.Secret, costing(8))
	moveTo(large)
	equal(t, "after moving up", f.credits(a), [2]int{92, 0})
	f.at(2).Verdict("valid", k.Secret, costing(40))
	moveTo(small)
	f.refusal("out_of_credits", "account_credits", k)
	moveTo(nil)
	moveTo(large)
	equal(t, "after moving down, out and up again", f.credits(a), [2]int{52, 0})
	m.Patch("/v1/plans/"+large, obj{"allowance": monthly(50)}).Want(200)
	equal(t, "calls that pass once the plan is cut", f.useUp(k, 50), 2)
}

func runningOut(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount(obj{"plan": newPlan(m, obj{"allowance": monthly(100)})})
	k := m.NewKey(a, "none")
	operator := subscribe(t, m, "/v1/webhooks", nil, "account.credits_low", "account.credits_exhausted")
	heard := func() (types list) {
		for _, e := range operator.await(0) {
			if e.Str("account_id") == string(a) {
				types = append(types, strings.TrimPrefix(e.Str("type"), "account.credits_"))
			}
		}
		return types
	}
	hears := func(want ...string) {
		t.Helper()
		rig.Eventually(t, fmt.Sprint("the operator has heard ", want), func() bool { return len(heard()) >= len(want) })
		equal(t, "events, newest first", heard(), want)
	}
	m.Verdict("valid", k.Secret, costing(91))
	for i := range f.nodes {
		f.balance(a)
		f.at(i).Verdict("valid", k.Secret)
	}
	hears("low")
	f.balance(a)
	f.useUp(k, 100)
	equal(t, "verdicts", f.flood(30, always(k)), map[string]int{"out_of_credits": 30})
	hears("exhausted", "low")

	refused := f.at(1).As(k.Secret).Get("/v1/auth/default").Refused(429, "out_of_credits").Has(obj{"reason": "account_credits"})
	seconds, _ := strconv.Atoi(refused.Header.Get("Retry-After"))
	reset := f.balance(a).Object("allowance").Time("resets_at")
	if early := time.Until(reset) - time.Duration(seconds)*time.Second; early > 0 || early < -time.Minute {
		t.Errorf("Retry-After is %d s; want the time until %v", seconds, reset)
	}
	has(t, "the verdict's credits", m.Verify(k.Secret).Object("credits"), obj{"remaining": 0, "resets_at": reset})

	// A top-up starts the watch anew, and shows that no repeat was on its way.
	topUp(m, a, 50)
	m.Verdict("valid", k.Secret, costing(45))
	hears("low", "exhausted", "low")
}
