package verify

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// judge completes a verdict whose key has been found, at now, for a request
// that began at began. It returns the receipt for any credits it spent.
func (v *Verifier) judge(ctx context.Context, verdict *key.Verdict, r *key.Request, began, now time.Time) (credit.Receipt, error) {
	g := verdict.Grant
	if g == nil {
		return credit.Receipt{}, nil
	}
	if verdict.Code = g.Judge(r, now); verdict.Code != key.Valid || g.Limits == nil {
		return credit.Receipt{}, nil
	}
	// Credits come first because they can be put back without a round trip. The
	// rate limit is asked even so, since its refusal is the one to report.
	var receipt credit.Receipt
	if g.Limits.Credits.Metered() && r.Cost > 0 {
		var (
			enough bool
			err    error
		)
		if receipt, enough, err = v.Bank.Hold(ctx, g.AccountID, g.Limits.Credits, r.Cost, began); err != nil {
			*verdict = key.Verdict{}
			return receipt, err
		}
		if !enough {
			verdict.Code = key.OutOfCredits
		}
	}
	if !g.Limits.Key.IsZero() || !g.Limits.Account.IsZero() {
		spend := limit.Spend{Account: g.AccountID, Limits: *g.Limits, Cost: r.Cost, DryRun: verdict.Code != key.Valid}
		if verdict.Allowance = v.Limits.Take(spend, now); verdict.Allowance.RetryAfter > 0 {
			verdict.Code = key.RateLimited
			receipt.Release(false)
			return credit.Receipt{}, nil
		}
	}
	receipt.Release(true)
	return receipt, nil
}

// count records a verdict that is being given.
func (v *Verifier) count(verdict *key.Verdict, r *key.Request, now time.Time) {
	if g := verdict.Grant; g != nil && g.Kind.ForCustomers() {
		v.Meter.Count(g, verdict.Code, r.Cost, now)
	}
	v.AccessLog.Record(verdict, r, now)
}
