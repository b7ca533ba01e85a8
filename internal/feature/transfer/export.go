package transfer

import (
	"cmp"
	"context"
	"io"
	"time"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"
	"github.com/keyhold/keyhold/internal/feature/usage"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/transfer/export"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Export writes everything that a restore needs, a page at a time, once the
// audit trail has recorded that it does. It is no snapshot: each record is as
// it was when its page was read. After an error the trailer is missing.
func (s *Service) Export(ctx context.Context, c authority.Caller, to io.Writer) error {
	if err := c.MustBeMaster("export"); err != nil {
		return err
	}
	pepper, err := s.Store.Constant(ctx, key.PepperConstant)
	if err != nil {
		return err
	}
	e := s.NewEvent(c.Actor(), audit.Exported, key.NoAccount, time.Time{})
	if err := s.Write(ctx, func(ctx context.Context) error { return s.Store.AddEvent(ctx, e) }); err != nil {
		return err
	}
	w, err := export.NewWriter(to, frame.Header{Version: frame.Version, CreatedAt: key.Millis(e.At), Pepper: pepper})
	if err != nil {
		return err
	}
	written := 0
	write := func(r export.Record) error {
		// A slow reader must not go on being served after its key is revoked.
		if written++; written%paging.MaxSize == 0 {
			if k, err := s.Store.Key(ctx, c.ID); err != nil {
				return err
			} else if k.Status(s.Now()) != key.StatusActive {
				return authority.ErrCallerChanged
			}
		}
		return w.Write(r)
	}
	for _, part := range []func(context.Context, func(export.Record) error) error{
		s.exportOffers, s.exportTopUps, s.exportAccounts, s.exportGateways, s.exportKeys, s.exportWebhooks,
	} {
		if err := part(ctx, write); err != nil {
			return err
		}
	}
	return w.End()
}

func (s *Service) exportOffers(ctx context.Context, write func(export.Record) error) error {
	offers, err := s.Store.Offers(ctx)
	for _, o := range offers {
		if o.ClosedUntil = (time.Time{}); err == nil && !o.Deleted {
			err = write(export.Record{Offer: &o})
		}
	}
	return err
}

// ledger reads one for an export. It is nil if nothing has ever been spent from it.
func (s *Service) ledger(ctx context.Context, name credit.Name) (*credit.Ledger, error) {
	l, err := s.Bank.Read(ctx, name, key.Quota{})
	if err != nil || l.Version == 0 {
		return nil, err
	}
	l.Detach()
	return &l, nil
}

func (s *Service) exportTopUps(ctx context.Context, write func(export.Record) error) error {
	return s.Store.EachTopUp(ctx, func(id key.AccountID, t *credit.TopUp) error {
		t.Event = nil
		return write(export.Record{TopUp: &export.TopUp{AccountID: id, TopUp: *t}})
	})
}

func (s *Service) exportAccounts(ctx context.Context, write func(export.Record) error) error {
	recalled := func(ctx context.Context, after key.AccountID, limit int) ([]key.Account, error) {
		page, err := s.Store.AllAccounts(ctx, after, limit)
		var metered []credit.Name
		for i := range page {
			if page[i].Credits.Metered() {
				metered = append(metered, credit.Name{Account: page[i].ID})
			}
			if !page[i].Since.IsZero() {
				metered = append(metered, credit.AllowanceOf(page[i].ID))
			}
		}
		return page, cmp.Or(err, s.Bank.Recall(ctx, metered))
	}
	return paging.Each(ctx, recalled, func(a *key.Account) key.AccountID { return a.ID }, func(a *key.Account) (err error) {
		record := &export.Account{Account: *a}
		if a.Credits != 0 {
			if record.Ledger, err = s.ledger(ctx, credit.Name{Account: a.ID}); err != nil {
				return err
			}
			record.Credits = cmp.Or(record.Ledger, &credit.Ledger{}).Epoch
		}
		if !a.Since.IsZero() {
			if record.Allowance, err = s.ledger(ctx, credit.AllowanceOf(a.ID)); err != nil {
				return err
			}
		}
		return write(export.Record{Account: record})
	})
}

func (s *Service) exportGateways(ctx context.Context, write func(export.Record) error) error {
	return paging.Each(ctx, s.Store.AllGateways, func(g *gateway.Record) gateway.ID { return g.ID }, func(g *gateway.Record) error {
		return write(export.Record{Gateway: g})
	})
}

func (s *Service) exportKeys(ctx context.Context, write func(export.Record) error) error {
	unrolled, err := usage.ReadUnrolled(ctx, s.Store, "")
	if err != nil {
		return err
	}
	complete, err := unrolled.CompleteAll(ctx)
	if err != nil {
		return err
	}
	budgeted := func(k *key.Key) bool { return !k.Budget.IsZero() && !k.Revoked() }
	recalled := func(ctx context.Context, after key.ID, limit int) ([]key.Key, error) {
		page, err := s.Store.AllKeys(ctx, after, limit)
		var budgets []credit.Name
		for i := range page {
			if k := &page[i]; budgeted(k) {
				budgets = append(budgets, credit.BudgetOf(k.AccountID, k.Budget.ID))
			}
		}
		return page, cmp.Or(err, s.Bank.Recall(ctx, budgets))
	}
	return paging.Each(ctx, recalled, func(k *key.Key) key.ID { return k.ID }, func(k *key.Key) (err error) {
		if k.Revoked() {
			k.Sealed = nil
		}
		complete(k)
		record := &export.Key{Key: *k, LastUsed: k.LastUsedAt}
		if budgeted(k) {
			if record.Ledger, err = s.ledger(ctx, credit.BudgetOf(k.AccountID, k.Budget.ID)); err != nil {
				return err
			}
		}
		return write(export.Record{Key: record})
	})
}

func (s *Service) exportWebhooks(ctx context.Context, write func(export.Record) error) error {
	return webhook.EachSet(ctx, s.Store, func(set *webhook.Set) error {
		for _, w := range set.Webhooks {
			if len(w.Plain) > 0 && !s.Ring.Empty() {
				w.Sealed = s.Ring.Seal(w.ID, key.Secret(w.Plain))
			}
			w.Plain, w.RestoredAt = nil, time.Time{}
			if err := write(export.Record{Webhook: &w}); err != nil {
				return err
			}
		}
		return nil
	})
}
