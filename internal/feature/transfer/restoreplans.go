package transfer

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/plans"
)

// restoreOffers reports one that is here with other settings, since the export's
// accounts and keys come under those.
func (r *restore) restoreOffers(ctx context.Context) error {
	for _, o := range r.offers {
		here, created, err := r.Plans.Restore(ctx, r.caller, *o.record, r.dryRun)
		if full, ok := errors.AsType[*refusal.Error](err); ok && full.Reason == plans.TooMany {
			*o.result = conflict("", full.Detail)
			continue
		} else if err != nil {
			return err
		}
		if o.result.Outcome = outcome(created); !bytes.Equal(key.Encode(here.OfferSettings), key.Encode(o.record.OfferSettings)) {
			*o.result = conflict("id", fmt.Sprintf("%s %s is here already with other settings, and is left as it is", here.Kind, here.ID))
		}
	}
	return nil
}

// restoreBudgets goes before the keys, so that none is here with its budget unspent.
func (r *restore) restoreBudgets(ctx context.Context) error {
	for name, l := range r.budgets {
		if err := r.addLedger(ctx, name, l); err != nil {
			return err
		}
	}
	return nil
}

// addLedger stores l, unless it is nil or there is a ledger of that name.
func (r *restore) addLedger(ctx context.Context, name credit.Name, l *credit.Ledger) error {
	if l == nil || r.dryRun {
		return nil
	}
	l.Version = 1
	_, err := r.Store.SwapLedger(ctx, name.Stored(), l)
	return err
}
