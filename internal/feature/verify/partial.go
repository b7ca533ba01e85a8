package verify

import (
	"context"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// partialPatience is how long a partial batch waits for keys to be read, and
// then again for credits to be reserved.
const partialPatience = 50 * time.Millisecond

// VerifyReady is VerifyAll for questions that have nothing to do with each other.
// One that the store fails or keeps waiting gets no verdict and spends nothing:
// its index is in undecided, which is sorted. It fails only if ctx ends.
func (v *Verifier) VerifyReady(ctx context.Context, questions []Question, began time.Time, verdicts []key.Verdict) (_ []key.Verdict, undecided []int, err error) {
	now, before := began, len(verdicts)
	verdicts, missed := v.peekEach(questions, now, verdicts)
	found := verdicts[before:]
	if len(missed) > 0 {
		secrets := make([]key.Secret, len(missed)) // a late read outlives the questions
		for n, i := range missed {
			secrets[n] = questions[i].Secret
		}
		loaded := promptly(ctx, secrets, func(ctx context.Context, secret key.Secret) (key.Verdict, error) {
			return v.loadWithTerms(ctx, secret, began)
		})
		for n, i := range missed {
			var ok bool
			if found[i], ok = loaded[n]; !ok {
				undecided = append(undecided, i)
			}
		}
		now = v.Now()
	}

	shares := admitAll(found, questions, now)
	unready := v.holdReady(shares, began)
	if len(unready) > 0 {
		release(shares) // other calls would wait for what is held
		bills := make([]*credit.Bill, len(unready))
		for i, account := range unready {
			bills[i] = shares[account].bill.Copy() // a late visit outlives the batch
		}
		promptly(ctx, bills, func(ctx context.Context, bill *credit.Bill) (struct{}, error) {
			return struct{}{}, v.Bank.Prepare(ctx, bill, began)
		})
		unready = v.holdReady(shares, began)
	}
	if err := ctx.Err(); err != nil {
		release(shares)
		return nil, nil, err
	}
	for _, account := range unready {
		undecided = append(undecided, shares[account].entries...)
		delete(shares, account)
	}
	v.spendAll(shares, found, questions, now)

	slices.Sort(undecided)
	verdicts = verdicts[:before]
	for i := range found {
		if _, skipped := slices.BinarySearch(undecided, i); !skipped {
			v.count(&found[i], &questions[i].Request, now)
			verdicts = append(verdicts, found[i])
		}
	}
	return verdicts, undecided, nil
}

// holdReady holds the credits that are at hand, and returns the other accounts.
func (v *Verifier) holdReady(shares map[key.AccountID]*accountShare, began time.Time) (unready []key.AccountID) {
	for account, a := range shares {
		if !v.Bank.HoldReady(&a.bill, began) {
			unready = append(unready, account)
		}
	}
	return unready
}

func release(shares map[key.AccountID]*accountShare) {
	for _, a := range shares {
		a.bill.Release()
	}
}

// promptly does the tasks side by side, and returns by index the results of
// those that succeed within the patience. One that is under way by then is left
// to finish: it serves the caller's next try, and a cancelled write to a ledger
// would have an unknown outcome.
func promptly[Task, Result any](ctx context.Context, tasks []Task, do func(context.Context, Task) (Result, error)) map[int]Result {
	type outcome struct {
		task   int
		result Result
		err    error
	}
	outcomes, results := make(chan outcome, loadWidth), map[int]Result{}
	patience := time.NewTimer(partialPatience)
	defer patience.Stop()
	for begun, ended := 0, 0; ended < len(tasks); ended++ {
		for ; begun < min(len(tasks), ended+loadWidth); begun++ {
			go func(i int) {
				ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), cache.Patience)
				defer cancel()
				result, err := do(ctx, tasks[i])
				outcomes <- outcome{i, result, err}
			}(begun)
		}
		select {
		case o := <-outcomes:
			if o.err == nil {
				results[o.task] = o.result
			}
		case <-patience.C:
			return results
		}
	}
	return results
}
