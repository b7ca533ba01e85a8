package verify

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// judge completes a verdict whose key has been found, at now, for a request
// that began at began.
func (v *Verifier) judge(ctx context.Context, verdict *key.Verdict, r *key.Request, began, now time.Time) error {
	if !admit(verdict, r, now) {
		return nil
	}
	// Credits come first because they can be put back without a round trip. The
	// rate limit is asked even so, since its refusal is the one to report.
	g, credits := verdict.Grant, creditsFor(verdict.Grant, r)
	spend := limit.Spend{Account: g.AccountID, Limits: *g.Limits, Cost: r.Cost}
	var receipt credit.Receipt
	if credits > 0 {
		held, enough, err := v.Bank.Hold(ctx, g.AccountID, g.Limits.Credits, credits, began)
		if err != nil {
			*verdict = key.Verdict{}
			return err
		}
		receipt, spend.DryRun = held, !enough
	}
	var allowance key.Allowance
	if spend.Limited() {
		allowance = v.Limits.Take(spend, now)
	}
	if !conclude(verdict, allowance, spend.DryRun) {
		credits = 0
	}
	receipt.Release(credits)
	return nil
}

// admit judges all but limits, and reports whether there are any to spend from.
func admit(verdict *key.Verdict, r *key.Request, now time.Time) bool {
	g := verdict.Grant
	if g == nil {
		return false
	}
	verdict.Code = g.Judge(r, now)
	return verdict.Code == key.Valid && g.Limits != nil
}

// creditsFor is what a request takes from the balance.
func creditsFor(g *key.Grant, r *key.Request) int64 {
	if g.Limits.Credits.Metered() {
		return r.Cost
	}
	return 0
}

// conclude completes an admitted verdict, and reports whether it is still valid.
func conclude(verdict *key.Verdict, allowance key.Allowance, lacksCredits bool) bool {
	switch verdict.Allowance = allowance; {
	case allowance.RetryAfter > 0:
		verdict.Code = key.RateLimited
	case lacksCredits:
		verdict.Code = key.OutOfCredits
	}
	return verdict.Code == key.Valid
}

// count records a verdict that is being given.
func (v *Verifier) count(verdict *key.Verdict, r *key.Request, now time.Time) {
	if g := verdict.Grant; g != nil && g.Kind.ForCustomers() {
		v.Meter.Count(g, verdict.Code, r.Cost, now)
	}
	v.AccessLog.Record(verdict, r, now)
}
