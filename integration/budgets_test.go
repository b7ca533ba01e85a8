package integration

import (
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// budget is what is left of a key's, and is exact as balance is.
func (f fleet) budget(k rig.Key) (left int) {
	for i := range f.nodes {
		left = f.at(i).Get(k.Path() + "/budget").Want(200).Object("budget").Int("remaining")
	}
	return left
}

func aContractorsBudget(t *testing.T, f fleet) {
	a := f.at(0).NewAccount()
	owner := f.at(0).NewKey(a, "full")
	first := f.at(0).As(owner.Secret).NewKey(a, "management", obj{"budget": monthly(500)})
	equal(t, "verdicts", f.flood(200, always(first)), map[string]int{"valid": 200})
	for _, n := range f.nodes {
		n.Restart()
	}
	contractor := f.at(1).As(first.Secret)
	keys := []rig.Key{first, contractor.NewKey(a, "none"), contractor.Rotate(first)}
	passed := 200 + f.flood(400, func(i int) string { return keys[i/3%3].Secret })["valid"]
	f.budget(first) // which brings back the nodes' blocks
	equal(t, "calls that passed in all", passed+f.useUp(keys[2], 500), 500)
	for _, k := range keys {
		f.refusal("out_of_credits", "key_budget", k)
	}
	f.verdict("valid", owner)

	now := time.Now().UTC()
	state := f.at(0).Get(keys[1].Path() + "/budget").Want(200).Has(obj{"inherited": true})
	has(t, "the budget", state.Object("budget"), obj{"amount": 500, "remaining": 0, "resets_at": time.Date(now.Year(), now.Month()+1, 1, 0, 0, 0, 0, time.UTC)})
	exhausted := a.Events() + "?type=key.budget_exhausted"
	rig.Eventually(t, "the budget's end is an event", func() bool { return len(f.at(0).List(exhausted)) > 0 })
	equal(t, "events", len(f.at(0).List(exhausted)), 1)

	f.at(2).As(owner.Secret).Patch(keys[2].Path(), obj{"budget": monthly(503)}).Want(200)
	equal(t, "the child's calls once it is raised", f.useUp(keys[1], 10), 3)
}

func whoMaySetABudget(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount()
	owner, manager := m.As(m.NewKey(a, "full").Secret), m.As(m.NewKey(a, "management").Secret)
	capped := m.NewKey(a, "full", obj{"budget": monthly(10)})
	free, child := m.NewKey(a, "none"), m.As(capped.Secret).NewKey(a, "none")
	for _, budget := range []any{nil, monthly(11), obj{"amount": 10, "every": "day"}} {
		change := obj{"budget": budget}
		owner.Patch(capped.Path(), change).Refused(403, "forbidden")
		owner.Patch(child.Path(), change).Refused(403, "forbidden")
		m.As(capped.Secret).Patch(capped.Path(), change).Refused(403, "forbidden")
		m.As(capped.Secret).Patch(child.Path(), change).Refused(403, "forbidden")
		m.As(capped.Secret).Post(a.Keys(), change.Merge(obj{"permission": "none"})).Refused(403, "forbidden")
	}
	manager.Patch(free.Path(), obj{"budget": monthly(5)}).Refused(403, "forbidden")
	m.As(capped.Secret).Post(free.Path()+"/rotate", nil).Refused(403, "forbidden")

	owner.Patch(capped.Path(), obj{"budget": monthly(4)}).Want(200)
	owner.Patch(capped.Path(), obj{"budget": monthly(5)}).Refused(403, "forbidden")
	equal(t, "the child's calls", f.useUp(child, 10), 4)
	m.Patch(capped.Path(), obj{"budget": nil}).Want(200)
	f.verdict("valid", child)
	m.Get(child.Path() + "/budget").Want(200).Has(obj{"budget": nil})

	// A budget reaches the keys that were made before it.
	owner.Patch(capped.Path(), obj{"budget": obj{"amount": 1}}).Want(200)
	f.refusal("out_of_credits", "key_budget", child, costing(2))
}
