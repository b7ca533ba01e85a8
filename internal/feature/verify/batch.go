package verify

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// VerifyAll appends a verdict for each question. All the keys are found before
// any is judged, so limits are spent in order. An outage spends no credits.
func (v *Verifier) VerifyAll(ctx context.Context, questions []Question, began time.Time, verdicts []key.Verdict) ([]key.Verdict, error) {
	now := began
	var missed []int
	for i := range questions {
		grant := v.peek(questions[i].Secret, now)
		if verdicts = append(verdicts, key.Verdict{Grant: grant, Cached: true}); grant == nil {
			missed = append(missed, i)
		}
	}
	found := verdicts[len(verdicts)-len(questions):]
	if len(missed) > 0 {
		if err := v.loadEach(ctx, questions, missed, now, found); err != nil {
			return nil, err
		}
		now = v.Now()
	}
	var receipts []credit.Receipt
	for i := range found {
		receipt, err := v.judge(ctx, &found[i], &questions[i].Request, began, now)
		if err != nil {
			for _, r := range receipts {
				r.Refund()
			}
			return nil, err
		}
		if receipt != (credit.Receipt{}) {
			receipts = append(receipts, receipt)
		}
	}
	for i := range found {
		v.count(&found[i], &questions[i].Request, now)
	}
	return verdicts, nil
}

func (v *Verifier) loadEach(ctx context.Context, questions []Question, which []int, now time.Time, into []key.Verdict) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(32)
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
