// Package limit applies token-bucket rate limits by the generic cell rate
// algorithm: a bucket is one time, the moment at which it will be full again.
package limit

import (
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Spend is one request's demand on its buckets. It is met from all or from none.
type Spend struct {
	Account key.AccountID
	Holder  key.ID // of the buckets that are not the account's
	Buckets []key.Bucket
	Cost    int64
	Units   key.Units
	DryRun  bool // judge it, and spend nothing
	// Within is how much later the tokens may be used. They do not begin to flow
	// back before then, or they could be used together with their replacements.
	Within time.Duration
}

// Correction changes what an earlier spend took. It takes what more there is,
// and fills no bucket beyond its size.
type Correction struct {
	Account key.AccountID
	Holder  key.ID
	Buckets []key.Bucket
	Amounts []int64 // to take from each; below zero to give back
}

// Limiter holds buckets.
type Limiter interface {
	// Take spends tokens at now. It spent nothing if the tightest state has a RetryAfter.
	Take(s Spend, now time.Time) key.LimitStates
	// TakeAll runs sequences of different accounts, and sets their steps' outcomes.
	TakeAll(sequences []*Sequence, now time.Time)
	// Correct applies c at now.
	Correct(c Correction, now time.Time)
	// Place is the same for limiters that share their buckets.
	Place() key.ID
}

// Sequence is one account's spends, to be made in order, and the pots of credits
// that they share. A step that is refused leaves its credits to later ones, which
// is why whoever holds the buckets must count the credits too.
type Sequence struct {
	Pots  []int64
	Steps []Step
}

// Step is a spend, perhaps under no limit, that may also need its Cost from up
// to two pots. If one has too little it is a dry run.
type Step struct {
	Spend
	Pots [2]int // counted from 1; zero is none

	States key.LimitStates // the outcome, with DryRun

	corrections []int64 // set if it stands for a Correction
}

// run sets the steps' outcomes, given a way to make one spend.
func (q *Sequence) run(take func(*Spend) key.LimitStates) {
	left := slices.Clone(q.Pots)
	for i := range q.Steps {
		step := &q.Steps[i]
		step.DryRun = slices.ContainsFunc(step.Pots[:], func(pot int) bool { return pot > 0 && left[pot-1] < step.Cost })
		step.States = take(&step.Spend)
		for _, pot := range step.Pots {
			if pot > 0 && !step.DryRun && step.States.Tightest.RetryAfter == 0 {
				left[pot-1] -= step.Cost
			}
		}
	}
}

// debts is how far from full each of a spend's buckets is.
type debts [key.MaxBuckets]time.Duration

func capacity(b *key.Bucket) time.Duration { return time.Duration(b.Rate.Burst) * b.Rate.Interval() }

// price is the debt that some tokens make. It is bounded, so that it cannot overflow.
func price(b *key.Bucket, tokens int64) time.Duration {
	return time.Duration(min(max(tokens, -b.Rate.Burst), b.Rate.Burst+1)) * b.Rate.Interval()
}

// judge decides a spend and, if it is made, raises the debts.
func judge(s *Spend, owed *debts) (states key.LimitStates) {
	var prices, waits debts
	spent := !s.DryRun
	for i := range s.Buckets {
		b := &s.Buckets[i]
		if prices[i] = price(b, s.Units.Of(b, s.Cost)); prices[i] > capacity(b) {
			waits[i] = b.Rate.Per // it can never pass; slow its retries down
		} else if prices[i] > 0 {
			prices[i] += max(s.Within-owed[i], 0)
			waits[i] = max(owed[i]+prices[i]-capacity(b), 0)
		}
		spent = spent && waits[i] == 0
	}
	for i := range s.Buckets {
		b := &s.Buckets[i]
		if spent {
			owed[i] += prices[i]
		}
		state := key.LimitState{Bucket: b, RetryAfter: waits[i], Reset: owed[i], Remaining: max(int64((capacity(b)-owed[i])/b.Rate.Interval()), 0)}
		switch states.Tightest = states.Tightest.Tighter(state); {
		case b.Name == "":
			states.RateLimit = states.RateLimit.Tighter(state)
		case states.Named == nil:
			states.Named = append(make([]key.LimitState, 0, len(s.Buckets)-i), state)
		default:
			states.Named = append(states.Named, state)
		}
	}
	return states
}
