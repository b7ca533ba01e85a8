package integration

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/rig"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

func settle(c rig.Client, reservation string, amounts ...obj) rig.Response {
	return c.As("").Post("/v1/verify/settle", obj{"reservation": reservation}.Merge(amounts...))
}

// reserve takes an estimate for an hour, and returns its reservation.
func reserve(c rig.Client, k rig.Key, estimate ...obj) string {
	return c.Verdict("valid", k.Secret, obj{"reserve": "1h"}.Merge(estimate...)).Str("reservation")
}

func costing(n int) obj { return obj{"cost": n} }

func tokens(n int) obj { return obj{"units": obj{"tokens": n}} }

func aHundredReservations(t *testing.T, f fleet) {
	const credits = 1000
	a, k := metered(f.at(0), credits)
	var calls, costs, charged atomic.Int64
	rig.Concurrently(t, 100, 100, func(i int) {
		verdict := f.at(i).Verify(k.Secret, costing(20), obj{"reserve": "1h"})
		// On a busy machine a call can wait too long for a block. It has then spent nothing.
		if verdict.Status == 503 || verdict.Want(200).Str("code") == "out_of_credits" {
			return
		}
		cost := 5 + i%3*15
		settled := settle(f.at(i+1), verdict.Str("reservation"), costing(cost))
		rig.Eventually(t, "the call is settled", func() bool {
			if settled.Status == 503 {
				settled = settle(f.at(i+1), verdict.Str("reservation"), costing(cost))
			}
			return settled.Status != 503
		})
		settle(f.at(i+2), verdict.Str("reservation"), costing(cost)).Want(200).Has(settled.Want(200).Has(costing(cost)).JSON)
		calls.Add(1)
		costs.Add(int64(cost))
		charged.Add(int64(cost - settled.Int("shortfall")))
	})
	if charged.Load() > credits || calls.Load() < 10 {
		t.Errorf("%d calls were charged %d of %d credits", calls.Load(), charged.Load(), credits)
	}
	f.balance(a).Has(obj{"remaining": credits - charged.Load(), "reserved": 0})
	valid := k.ID + " valid"
	rig.Eventually(t, "usage has each call once, at its settled cost", func() bool {
		rows := f.at(0).List(a.Usage())
		return sums(rows, "count")[valid] == int(calls.Load()) && sums(rows, "cost")[valid] == int(costs.Load())
	})
}

func settlingOnce(t *testing.T, f fleet) {
	m, other := f.at(0), f.at(1)
	a, k := metered(m, 100)
	left := func(n int) { t.Helper(); f.balance(a).Has(obj{"remaining": n, "reserved": 0}) }

	reservation := reserve(m, k, costing(30))
	left(70)
	for _, at := range []int{0, len(reservation) / 2, len(reservation) - 2} {
		altered := []byte(reservation)
		altered[at] = map[bool]byte{true: 'B', false: 'A'}[altered[at] == 'A']
		settle(other, string(altered), costing(0)).Refused(400, "invalid_request").Mentions("reservation")
	}
	elsewhere := rig.Embedded(t).Start(t).Client(t)
	_, twin := metered(elsewhere, 100)
	for _, forged := range (list{reservation[:len(reservation)-4], reservation + "\n", reserve(elsewhere, twin, costing(30))}) {
		settle(other, forged, costing(0)).Refused(400, "invalid_request").Mentions("reservation")
	}
	rig.Concurrently(t, 6, 6, func(i int) { settle(f.at(i), reservation, costing(10)).Want(200).Has(obj{"cost": 10, "shortfall": 0}) })
	settle(other, reservation, costing(0)).Refused(409, "already_settled")
	settle(other, reservation, costing(10), tokens(1)).Refused(409, "already_settled")
	left(90)

	abandoned := reserve(m, k, costing(30), obj{"reserve": "1s"})
	time.Sleep(time.Second)
	settle(other, abandoned, costing(0)).Refused(409, "reservation_ended")
	left(60)

	batch := m.Post("/v1/verify/batch", obj{"requests": []obj{{"key": k.Secret, "cost": 10, "reserve": "1h"}, {"key": k.Secret, "cost": 10, "reserve": "1h"}}}).Want(200).Objects("results")
	settle(other, batch[0].Str("reservation")).Want(200).Has(obj{"cost": 10, "shortfall": 0})
	left(40)
	// A call that was made is paid for, whatever has become of its key.
	m.Delete(k.Path()).Want(200)
	settle(other, batch[1].Str("reservation"), costing(75)).Want(200).Has(obj{"cost": 75, "shortfall": 25})
	left(0)
}

func excessGoesWhereItCameFrom(t *testing.T, f fleet) {
	m, other := f.at(0), f.at(1)
	a := m.NewAccount(obj{"plan": newPlan(m, obj{"allowance": monthly(20)})})
	k := m.NewKey(a, "none", obj{"budget": obj{"amount": 100}})
	m.Put(a.Credits(), obj{"remaining": 50}).Want(200)
	settle(other, reserve(m, k, costing(40)), costing(15)).Want(200)
	equal(t, "allowance and balance", f.credits(a), [2]int{5, 50})
	equal(t, "budget", f.budget(k), 85)

	reservation := reserve(m, k, costing(25))
	m.Put(a.Credits(), obj{"remaining": 7}).Want(200)
	settle(other, reservation, costing(0)).Want(200)
	equal(t, "allowance, and a balance that was set meanwhile", f.credits(a), [2]int{5, 7})
}

func spendingAllOrNothing(t *testing.T, f fleet) {
	m := f.at(0)
	a := m.NewAccount(obj{"plan": newPlan(m, obj{"allowance": monthly(10), "limits": []obj{slowLimit("calls", "requests", 5), slowLimit("words", "tokens", 100)}})})
	k := m.NewKey(a, "none", obj{"budget": obj{"amount": 15}, "limits": []obj{slowLimit("own", "tokens", 50)}})
	for _, refused := range []struct {
		code, reason string
		demand       obj
	}{
		{"rate_limited", "limit:own", tokens(51)},
		{"rate_limited", "limit:calls", obj{"units": obj{"requests": 6, "tokens": 1}}},
		{"out_of_credits", "account_credits", tokens(1).Merge(costing(11))},
		{"out_of_credits", "key_budget", tokens(1).Merge(costing(16))},
	} {
		m.Verdict(refused.code, k.Secret, refused.demand).Has(obj{"reason": refused.reason})
		results := m.Post("/v1/verify/batch", obj{"requests": []obj{refused.demand.Merge(obj{"key": k.Secret})}}).Want(200).Objects("results")
		has(t, "in a batch", results[0], obj{"code": refused.code, "reason": refused.reason})
	}
	v := m.Verdict("valid", k.Secret, tokens(50), costing(4))
	equal(t, "limits", limitsOf(v, "remaining"), map[string]int{"calls": 4, "words": 50, "own": 0})
	equal(t, "the verdict's credits", v.Object("credits").Int("remaining"), 6)
	equal(t, "allowance", f.credits(a), [2]int{6, 0})
	equal(t, "budget", f.budget(k), 11)
}

// It runs alone: one slow answer from Redis makes a node limit by itself.
func TestSettlingTokensThroughRedis(t *testing.T) {
	f := startFleet(t, rig.Cassandra(t), "--redis", testdb.StartRedis(t).Addr())
	m := f.at(0)
	k := m.NewKey(m.NewAccount(obj{"plan": newPlan(m, obj{"limits": []obj{slowLimit("rpm", "requests", 60), slowLimit("tpm", "tokens", 100_000)}})}), "none")
	left := func(requests, tokens int) {
		t.Helper()
		look := f.at(2).Verdict("valid", k.Secret, obj{"units": obj{"requests": 0}})
		equal(t, "what is left", limitsOf(look, "remaining"), map[string]int{"rpm": requests, "tpm": tokens})
	}
	// A year's 100,000 tokens come back at one in five minutes.
	reservation := reserve(m, k, tokens(90_000))
	f.refusal("rate_limited", "limit:tpm", k, tokens(20_000))
	for i := range 2 {
		settle(f.at(1+i), reservation, tokens(30_000)).Want(200)
	}
	left(59, 70_000)
	settle(f.at(1), reserve(m, k, tokens(10_000)), tokens(25_000)).Want(200)
	left(58, 45_000)
	equal(t, "verdicts", f.flood(100, always(k)), map[string]int{"valid": 58, "rate_limited": 42})
}
