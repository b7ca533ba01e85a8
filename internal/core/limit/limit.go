// Package limit applies token-bucket rate limits by the generic cell rate
// algorithm: a bucket is one time, the moment at which it will be full again.
package limit

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Spend is one request's demand on its key's bucket and its account's. It is
// met from both or from neither.
type Spend struct {
	Account key.AccountID
	Limits  key.Limits
	Cost    int64
	DryRun  bool // judge it, and spend nothing
}

// Limiter holds buckets.
type Limiter interface {
	// Take spends tokens at now. It spent nothing if the result has a RetryAfter.
	Take(s Spend, now time.Time) key.Allowance

	// TakeAll runs sequences of different accounts, and sets their steps' outcomes.
	TakeAll(sequences []*Sequence, now time.Time)
}

// Sequence is one account's spends, to be made in order, and the credits that
// they share. A step that is refused leaves its credits to later ones, which is
// why whoever holds the buckets must count the credits too.
type Sequence struct {
	Credits int64
	Steps   []Step
}

// Step is a spend, perhaps under no limit, that also needs credits. If too few
// are left it is a dry run.
type Step struct {
	Spend
	Credits int64

	Allowance key.Allowance // the outcome, with DryRun
}

// run sets the steps' outcomes, given a way to make one spend.
func (q *Sequence) run(take func(*Spend) key.Allowance) {
	left := q.Credits
	for i := range q.Steps {
		step := &q.Steps[i]
		step.DryRun = step.Credits > left
		if step.Allowance = take(&step.Spend); !step.DryRun && step.Allowance.RetryAfter == 0 {
			left -= step.Credits
		}
	}
}

// Limited reports whether any limit applies.
func (s *Spend) Limited() bool { return !s.Limits.Key.IsZero() || !s.Limits.Account.IsZero() }

// rates are the limits of the key and the account, in that order.
func (s *Spend) rates() [2]key.RateLimit { return [2]key.RateLimit{s.Limits.Key, s.Limits.Account} }

// judge decides a spend, given how far from full each bucket is. It returns
// their new debts, and the state of the limit that binds the request most.
func judge(s *Spend, debts [2]time.Duration) (after [2]time.Duration, binding key.Allowance) {
	var waits [2]time.Duration
	rates := s.rates()
	for i, r := range rates {
		switch {
		case r.IsZero():
		case s.Cost > r.Burst:
			waits[i] = r.Per // it can never pass; slow its retries down
		default:
			after[i] = debts[i] + time.Duration(s.Cost)*r.Interval()
			waits[i] = max(after[i]-time.Duration(r.Burst)*r.Interval(), 0)
		}
	}
	if waits != [2]time.Duration{} || s.DryRun {
		after = debts
	}
	for i, r := range rates {
		if r.IsZero() {
			continue
		}
		a := key.Allowance{RateLimit: r, OfAccount: i == 1, RetryAfter: waits[i], Reset: after[i]}
		a.Remaining = max(int64((time.Duration(r.Burst)*r.Interval()-after[i])/r.Interval()), 0)
		if binding.IsZero() || a.RetryAfter > binding.RetryAfter || a.RetryAfter == binding.RetryAfter && a.Remaining < binding.Remaining {
			binding = a
		}
	}
	return after, binding
}
