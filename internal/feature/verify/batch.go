package verify

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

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
		if verdicts = append(verdicts, key.Verdict{}); !v.peekWithTerms(&verdicts[len(verdicts)-1], questions[i].Secret, now) {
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
				into[i], err = v.loadWithTerms(ctx, questions[i].Secret, now)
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
	bill    credit.Bill
}

// judgeAll is judge for a batch. Only holding credits can fail, and that is
// done for every account before any token is taken.
func (v *Verifier) judgeAll(ctx context.Context, verdicts []key.Verdict, questions []Question, began, now time.Time) error {
	shares := admitAll(verdicts, questions, now)
	bills := make([]*credit.Bill, 0, len(shares))
	for _, a := range shares {
		bills = append(bills, &a.bill)
	}
	if err := v.Bank.HoldAll(ctx, bills, began); err != nil {
		return err
	}
	v.spendAll(shares, verdicts, questions, now)
	return nil
}

// admitAll judges all but limits, and returns what is to be spent.
func admitAll(verdicts []key.Verdict, questions []Question, now time.Time) map[key.AccountID]*accountShare {
	shares := map[key.AccountID]*accountShare{}
	for i := range verdicts {
		if g, r := verdicts[i].Grant, &questions[i].Request; admit(&verdicts[i], r, now) {
			a := shares[g.AccountID]
			if a == nil {
				a = new(accountShare)
				shares[g.AccountID] = a
			}
			a.entries, a.Steps = append(a.entries, i), append(a.Steps, stepFor(&verdicts[i], r, &a.bill))
		}
	}
	return shares
}

// spendAll completes the verdicts of shares whose credits are held.
func (v *Verifier) spendAll(shares map[key.AccountID]*accountShare, verdicts []key.Verdict, questions []Question, now time.Time) {
	sequences := make([]*limit.Sequence, 0, len(shares))
	for _, a := range shares {
		a.Pots, sequences = a.bill.Held(), append(sequences, &a.Sequence)
	}
	v.Limits.TakeAll(sequences, now)
	for _, a := range shares {
		for i, entry := range a.entries {
			v.conclude(&verdicts[entry], &questions[entry].Request, &a.Steps[i], &a.bill, now)
		}
		v.Bank.Finish(&a.bill)
	}
}
