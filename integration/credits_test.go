package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// metered is a key in a new account with a balance.
func metered(m rig.Client, credits int, settings ...obj) (rig.Account, rig.Key) {
	a := m.NewAccount()
	k := m.NewKey(a, "none", settings...)
	m.Put(a.Credits(), obj{"remaining": credits}).Want(200).Has(obj{"metered": true, "remaining": credits})
	return a, k
}

// balance is exact when no request is in flight: each node that is asked gives its block back.
func (f fleet) balance(a rig.Account) (last rig.Response) {
	for i := range f.nodes {
		last = f.at(i).Get(a.Credits()).Want(200)
	}
	return last
}

// useUp returns how many more calls pass, one at a time.
func (f fleet) useUp(k rig.Key, most int) (passed int) {
	for passed <= most && f.at(0).Verify(k.Secret).Want(200).Str("code") == "valid" {
		passed++
	}
	return passed
}

func creditsUnderLoad(t *testing.T, f fleet) {
	a, k := metered(f.at(0), 1000)
	var current atomic.Pointer[rig.Key]
	current.Store(&k)
	codes := f.flood(5000, func(i int) string {
		switch i {
		case 100:
			f.at(1).Patch(a.Path(), obj{"name": "Renamed"}).Want(200)
		case 201:
			f.at(2).Patch(k.Path(), obj{"name": "renamed"}).Want(200)
		case 302:
			current.Store(new(f.at(0).Rotate(k)))
		}
		return current.Load().Secret
	})
	if codes["valid"] > 1000 || codes["valid"]+codes["out_of_credits"] != 5000 {
		t.Fatalf("verdicts %v; want at most 1000 valid and the rest out of credits", codes)
	}
	rig.Eventually(t, "idle blocks go back", func() bool { return f.at(0).Get(a.Credits()).Int("reserved") == 0 })
	equal(t, "calls that passed in all", codes["valid"]+f.useUp(k, 1000), 1000)
	f.verdict("out_of_credits", *current.Load())
	f.verdict("valid", k, obj{"cost": 0})
	decided(t, f.at(1).As(k.Secret).Get("/v1/auth/default"), 429, "out_of_credits")
}

func creditsAndACrash(t *testing.T, f fleet) {
	a, k := metered(f.at(0), 400)
	equal(t, "verdicts", f.flood(60, always(k)), map[string]int{"valid": 60})
	for _, n := range f.nodes {
		n.Restart()
	}
	f.at(0).Get(a.Credits()).Has(obj{"remaining": 340, "reserved": 0})

	equal(t, "verdicts", f.flood(60, always(k)), map[string]int{"valid": 60})
	f.nodes[0].Kill()
	f.nodes[0].Restart()
	b := f.balance(a)
	if left, lost := b.Int("remaining"), 280-b.Int("remaining"); lost < 0 || lost > 400/16 {
		t.Errorf("%d credits are left of 280; want at most one block lost", left)
	}
	equal(t, "calls that pass after the crash", f.useUp(k, 400), b.Int("remaining"))
}

func topUps(t *testing.T, f fleet) {
	m := f.at(0)
	m.Post(m.NewAccount().Credits()+"/add", obj{"amount": 1, "reference": "r"}).Refused(409, "not_metered")
	a, k := metered(m, 0)
	add := a.Credits() + "/add"
	f.verdict("out_of_credits", k)
	rig.Concurrently(t, 24, 12, func(i int) { f.at(i).Post(add, obj{"amount": 10, "reference": fmt.Sprint("pay-", i%4)}).Want(200) })
	f.balance(a).Has(obj{"remaining": 40})
	equal(t, "events", len(m.List(a.Events()+"?type=account.credits_added")), 4)
	m.Post(add, obj{"amount": 11, "reference": "pay-0"}).Refused(409, "reference_used")
	m.Post(add, obj{"amount": 1}).Refused(400, "invalid_request").Mentions("reference")
	m.Post(add, obj{"amount": -1, "reference": "r"}).Refused(400, "invalid_request").Mentions("amount")

	m.Verdict("out_of_credits", k.Secret, obj{"cost": 41})
	m.Verdict("valid", k.Secret, obj{"cost": 40})
	f.verdict("out_of_credits", k)
	f.at(1).Post(add, obj{"amount": 3, "reference": "late"}).Want(200)
	f.verdict("valid", k)

	m.Put(a.Credits(), obj{"remaining": 5}).Want(200)
	for _, reference := range (list{"pay-0", "pay-1", "pay-2", "pay-3"}) {
		m.Post(add, obj{"amount": 10, "reference": reference}).Want(200).Has(obj{"remaining": 5})
	}
}

func resettingCredits(t *testing.T, f fleet) {
	m := f.at(0)
	a, k := metered(m, 1_000_000)
	f.verdict("valid", k)
	m.Put(a.Credits(), obj{"remaining": 0}).Want(200)
	f.verdict("out_of_credits", k)
	f.verdict("out_of_credits", m.NewKey(a, "none"))
	m.Delete(a.Credits()).Want(200).Has(obj{"metered": false, "remaining": nil})
	f.verdict("valid", k)

	refill := obj{"amount": 2, "every": "month"}
	set := m.Put(a.Credits(), obj{"remaining": 7, "refill": refill}).Want(200).Has(obj{"refill": refill})
	if next := set.Time("next_refill_at"); next.Format("02 15:04:05") != "01 00:00:00" || time.Until(next).Abs() > 31*24*time.Hour {
		t.Errorf("the next refill is at %v; want the start of next month", next)
	}
	f.balance(a).Has(obj{"remaining": 7, "reserved": 0})
	equal(t, "calls that pass", f.useUp(k, 7), 7)
	has(t, "event", m.List(a.Events() + "?type=account.credits_set")[0], obj{"changes": obj{"remaining": change(nil, 7), "refill": change(nil, refill)}})
	equal(t, "removals", len(m.List(a.Events()+"?type=account.credits_removed")), 1)
}

func creditsInAnExport(t *testing.T, f fleet) {
	a, k := metered(f.at(0), 1_000_000)
	f.at(1).Verdict("valid", k.Secret)
	// Left alone, the other node would keep its block for five minutes. Recalled
	// within a second of a call, it takes a new one.
	rig.Eventually(t, "an export has the idle account's whole balance", func() bool {
		for line := range bytes.Lines(f.at(0).Get("/v1/export").Want(200).Body) {
			var record obj
			if json.Unmarshal(line, &record) == nil && record.Object("account").Str("id") == string(a) {
				return record.Object("account").Object("ledger").Int("free") == 999_999
			}
		}
		return false
	})
}
