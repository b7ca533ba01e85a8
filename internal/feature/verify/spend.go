package verify

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/reservation"
)

// judge completes a verdict whose key has been found, at now, for a request
// that began at began.
func (v *Verifier) judge(ctx context.Context, verdict *key.Verdict, r *key.Request, began, now time.Time) error {
	if !admit(verdict, r, now) {
		return nil
	}
	// Credits come first because they can be put back without a round trip. The
	// rate limits are asked even so, since their refusal is the one to report.
	var bill credit.Bill
	step := stepFor(verdict, r, &bill)
	if step.Pots != (credit.Pots{}) {
		if err := v.Bank.Hold(ctx, &bill, began); err != nil {
			*verdict = key.Verdict{}
			return err
		}
		defer v.Bank.Finish(&bill)
		step.DryRun = bill.Most(step.Pots) < r.Cost
	}
	if len(step.Buckets) > 0 {
		step.States = v.Limits.Take(step.Spend, now)
	}
	v.conclude(verdict, r, &step, &bill, now)
	return nil
}

// admit judges all but limits, and reports whether there is more to do.
func admit(verdict *key.Verdict, r *key.Request, now time.Time) bool {
	g := verdict.Grant
	if g == nil {
		return false
	}
	verdict.Code, verdict.Reason = g.JudgeUnder(verdict.Terms, r, now)
	return verdict.Code == key.Valid && (g.Limits != nil || r.Reserve > 0)
}

// stepFor adds an admitted request to its account's bill, and returns what it is to spend.
func stepFor(verdict *key.Verdict, r *key.Request, bill *credit.Bill) limit.Step {
	g := verdict.Grant
	step := limit.Step{Spend: limit.Spend{Account: g.AccountID, Buckets: verdict.Terms.Buckets, Cost: r.Cost, Units: r.Units}}
	if g.Limits != nil {
		funds := g.Funds(verdict.Terms)
		step.Holder, step.Pots, bill.Stale = g.Limits.Bucket, bill.Add(&funds, r.Cost), bill.Stale || verdict.Stale
	}
	return step
}

// conclude completes an admitted verdict from its step's outcome, and pays for it if it passes.
func (v *Verifier) conclude(verdict *key.Verdict, r *key.Request, step *limit.Step, bill *credit.Bill, now time.Time) {
	switch verdict.Limits = step.States; {
	case step.States.Tightest.RetryAfter > 0:
		verdict.Code, verdict.RetryAfter = key.RateLimited, step.States.Tightest.RetryAfter
		verdict.Reason = step.States.Tightest.Reason
	case step.DryRun:
		var more time.Time
		if verdict.Reason, more = bill.Refuse(step.Pots, r.Cost); !more.IsZero() {
			verdict.RetryAfter = max(more.Sub(now), 1)
		}
		verdict.Code = key.OutOfCredits
	default:
		if paid := bill.Pay(step.Pots, r.Cost); r.Reserve > 0 {
			verdict.Reservation = v.Reservations.Sign(reservation.New(verdict.Grant, verdict.Terms, r, paid, v.Limits.Place(), now))
		}
	}
	verdict.Credits = bill.State(step.Pots)
}

// count records a verdict that is being given.
func (v *Verifier) count(verdict *key.Verdict, r *key.Request, now time.Time) {
	if g := verdict.Grant; g != nil && g.Kind.ForCustomers() {
		v.Meter.Count(g, verdict.Code, r.Cost, now)
	}
	v.AccessLog.Record(verdict, r, now)
}
