package verify

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// VerifyAll appends a verdict for each question. All the keys are found before
// any is judged, so limits are spent in order. An outage spends nothing.
func (v *Verifier) VerifyAll(ctx context.Context, questions []Question, began time.Time, verdicts []key.Verdict) ([]key.Verdict, error) {
	now := began
	verdicts, missed := v.peekEach(questions, now, verdicts)
	found := verdicts[len(verdicts)-len(questions):]
	if len(missed) > 0 {
		if err := v.loadEach(ctx, questions, missed, now, found); err != nil {
			return nil, err
		}
		now = v.Now()
	}
	if err := v.judgeAll(ctx, found, questions, began, now); err != nil {
		return nil, err
	}
	for i := range found {
		v.count(&found[i], &questions[i].Request, now)
	}
	return verdicts, nil
}

// loadWidth bounds the reads that one batch makes at once.
const loadWidth = 32

// peekEach appends what the cache has for each question, and lists those it lacks.
func (v *Verifier) peekEach(questions []Question, now time.Time, verdicts []key.Verdict) (_ []key.Verdict, missed []int) {
	for i := range questions {
		grant := v.peek(questions[i].Secret, now)
		if verdicts = append(verdicts, key.Verdict{Grant: grant, Cached: true}); grant == nil {
			missed = append(missed, i)
		}
	}
	return verdicts, missed
}

func (v *Verifier) loadEach(ctx context.Context, questions []Question, which []int, now time.Time, into []key.Verdict) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(loadWidth)
	for _, i := range which {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				into[i], err = v.load(ctx, questions[i].Secret, cache.Verifications, now)
			}
			return err
		})
	}
	return group.Wait()
}

// accountShare is the part of a batch that spends from one account.
type accountShare struct {
	limit.Sequence
	entries []int // of the batch, one for each step
	demand  credit.Demand
}

func (a *accountShare) add(entry int, g *key.Grant, r *key.Request) {
	credits := creditsFor(g, r)
	a.entries = append(a.entries, entry)
	a.Steps = append(a.Steps, limit.Step{Spend: limit.Spend{Account: g.AccountID, Limits: *g.Limits, Cost: r.Cost}, Credits: credits})
	if credits > 0 {
		a.demand.Add(g.Limits.Credits, credits)
	}
}

// judgeAll is judge for a batch. Only holding credits can fail, and that is
// done for every account before any token is taken.
func (v *Verifier) judgeAll(ctx context.Context, verdicts []key.Verdict, questions []Question, began, now time.Time) error {
	shares := admitAll(verdicts, questions, now)
	demands := make([]*credit.Demand, 0, len(shares))
	for _, a := range shares {
		if a.demand.Calls > 0 {
			demands = append(demands, &a.demand)
		}
	}
	if err := v.Bank.HoldAll(ctx, demands, began); err != nil {
		return err
	}
	v.spendAll(shares, verdicts, now)
	return nil
}

// admitAll judges all but limits, and returns what is to be spent.
func admitAll(verdicts []key.Verdict, questions []Question, now time.Time) map[key.AccountID]*accountShare {
	shares := map[key.AccountID]*accountShare{}
	for i := range verdicts {
		if g, r := verdicts[i].Grant, &questions[i].Request; admit(&verdicts[i], r, now) {
			if shares[g.AccountID] == nil {
				shares[g.AccountID] = &accountShare{demand: credit.Demand{Account: g.AccountID}}
			}
			shares[g.AccountID].add(i, g, r)
		}
	}
	return shares
}

// spendAll completes the verdicts of shares whose credits are held.
func (v *Verifier) spendAll(shares map[key.AccountID]*accountShare, verdicts []key.Verdict, now time.Time) {
	sequences := make([]*limit.Sequence, 0, len(shares))
	for _, a := range shares {
		a.Credits, sequences = a.demand.Receipt.Amount(), append(sequences, &a.Sequence)
	}
	v.Limits.TakeAll(sequences, now)
	for _, a := range shares {
		var spent int64
		for i, entry := range a.entries {
			if step := &a.Steps[i]; conclude(&verdicts[entry], step.Allowance, step.DryRun) {
				spent += step.Credits
			}
		}
		a.demand.Receipt.Release(spent)
	}
}
