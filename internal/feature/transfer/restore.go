package transfer

import (
	"context"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/spelling"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/transfer/export"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// restored is one valid record of an export, and where its result goes.
type restored[T any] struct {
	record *T
	result *Result
}

// restore is one call of Restore.
type restore struct {
	keyImport
	offers   []restored[key.Offer]
	budgets  map[credit.Name]*credit.Ledger
	topUps   []restored[export.TopUp]
	owners   []restored[export.Account]
	gateways []restored[gateway.Record]
	webhooks []restored[webhook.Webhook]
}

// Restore adds some lines of an export. What is here already is left as it is,
// but that a key which the export shows revoked is revoked.
func (s *Service) Restore(ctx context.Context, c authority.Caller, h frame.Header, lines [][]byte, dryRun bool) ([]Result, error) {
	if err := c.MustBeMaster("restore an export"); err != nil {
		return nil, err
	}
	switch {
	case len(lines) == 0:
		return nil, nil
	case h.Version != frame.Version:
		return nil, key.Invalid("header", "this server restores exports of version %d", frame.Version)
	case h.Pepper != "" && h.Pepper != s.Hasher.PepperFingerprint():
		if _, near := s.Hasher.Respelled(h.Pepper, spelling.Variants); near {
			return nil, key.Invalid("header", "the export's pepper differs from this store's only by a line break, a space or quotes: restore into a new store, first started with the pepper exactly as the old one first had it. KEYHOLD_PEPPER keeps a final line break, and --pepper-file drops it")
		}
		return nil, key.Invalid("header", "the export's keys depend on a pepper that this server does not have: restore into a server started with the same --pepper")
	}
	results := make([]Result, len(lines))
	r := restore{keyImport: keyImport{Service: s, caller: c, dryRun: dryRun, restoring: true}, budgets: map[credit.Name]*credit.Ledger{}}
	for i, line := range lines {
		switch record, err := export.ParseRecord(line); {
		case err != nil:
			results[i] = invalid(err)
		case record.Offer != nil:
			r.offers = append(r.offers, restored[key.Offer]{record.Offer, &results[i]})
		case record.TopUp != nil:
			r.topUps = append(r.topUps, restored[export.TopUp]{record.TopUp, &results[i]})
		case record.Account != nil:
			r.owners = append(r.owners, restored[export.Account]{record.Account, &results[i]})
		case record.Gateway != nil:
			r.gateways = append(r.gateways, restored[gateway.Record]{record.Gateway, &results[i]})
		case record.Key != nil:
			r.addKey(record.Key, &results[i])
		default:
			r.webhooks = append(r.webhooks, restored[webhook.Webhook]{record.Webhook, &results[i]})
		}
	}
	return results, s.Write(ctx, func(ctx context.Context) error {
		for _, step := range []func(context.Context) error{r.restoreOffers, r.restoreTopUps, r.restoreAccounts, r.restoreGateways, r.restoreBudgets, r.run, r.restoreWebhooks} {
			if err := step(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *restore) addKey(record *export.Key, result *Result) {
	if len(record.Sealed) > 0 {
		if _, err := r.Ring.Open(record.ID, record.Sealed); err != nil {
			result.Detail = "the key works, but cannot be revealed until this server has the exporting server's encryption key"
		}
	}
	if record.Ledger != nil {
		r.budgets[credit.BudgetOf(record.AccountID, record.Budget.ID)] = record.Ledger
	}
	r.add(&record.Key, result, MarkOf(record), func(at time.Time) *key.Key {
		k := record.Key
		// Both become the timestamps of writes, and one from the future would mask later ones.
		if k.UpdatedAt, k.LastUsedAt = key.Sooner(k.UpdatedAt, at), record.LastUsed; k.LastUsedAt.After(at) {
			k.LastUsedAt = at
		}
		return &k
	})
}

func outcome(created bool) Outcome {
	if created {
		return Created
	}
	return Exists
}

// restoreTopUps files references only for accounts that are yet to come, since
// the balance of one that is here does not have them in it.
func (r *restore) restoreTopUps(ctx context.Context) error {
	for _, t := range r.topUps {
		_, err := r.Store.Account(ctx, t.record.AccountID)
		if store.IsNotFound(err) {
			_, err = r.Store.TopUp(ctx, t.record.AccountID, t.record.Reference)
		}
		if t.result.Outcome = outcome(store.IsNotFound(err)); store.IsNotFound(err) {
			if err = nil; !r.dryRun {
				t.record.Event = nil
				err = r.Store.AddTopUp(ctx, t.record.AccountID, &t.record.TopUp)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// restoreAccounts writes a ledger before its account, so that an account that is here is whole.
func (r *restore) restoreAccounts(ctx context.Context) error {
	items := map[*Result]*Item[key.Account]{}
	var missing []*Item[key.Account]
	for _, a := range r.owners {
		here, err := r.Store.Account(ctx, a.record.ID)
		if err == nil {
			*a.result = accountKept(&here, &a.record.Account)
			continue
		} else if !store.IsNotFound(err) {
			return err
		}
		if a.result.Outcome = Created; r.dryRun {
			continue
		}
		err = errors.Join(r.addLedger(ctx, credit.Name{Account: a.record.ID}, a.record.Ledger), r.addLedger(ctx, credit.AllowanceOf(a.record.ID), a.record.Allowance))
		if err != nil {
			return err
		}
		items[a.result] = accountItem(r.caller, a.record.Account)
		missing = append(missing, items[a.result])
	}
	err := r.Store.ImportAccounts(ctx, missing)
	for result, a := range items {
		result.Outcome = outcome(a.Created)
	}
	return err
}

// accountKept is the result for an account that is here. The export's keys come
// under its policy, so a restriction that only the export has is reported.
func accountKept(here, exported *key.Account) Result {
	lost := ""
	switch {
	case exported.Erased() && !here.Erased():
		lost = "erased_at"
	case here.Deleted():
	case exported.Deleted():
		lost = "deleted_at"
	case exported.Suspended && !here.Suspended:
		lost = "suspended"
	case exported.Credits.Metered() && !here.Credits.Metered():
		lost = "credits"
	case !exported.RateLimit.IsZero() && here.RateLimit.IsZero():
		lost = "ratelimit"
	case exported.Plan != "" && here.Plan == "":
		lost = "plan"
	case len(exported.Limits) > 0 && len(here.Limits) == 0:
		lost = "limits"
	}
	if lost == "" {
		return Result{Outcome: Exists}
	}
	return conflict(lost, "account "+string(here.ID)+" is here already without this restriction, and is left as it is")
}

func (r *restore) restoreGateways(ctx context.Context) error {
	for _, g := range r.gateways {
		a := newItem(r.caller, string(g.record.ID), MarkOf(g.record), func(at time.Time, e *audit.Event) *gateway.Record {
			record := *g.record
			record.UpdatedAt = key.Sooner(record.UpdatedAt, at)
			if e.Type, e.Changes = audit.GatewayCreated, gateway.Changes(nil, &record); record.Deleted() {
				e.Type, e.Changes = audit.GatewayDeleted, gateway.Changes(&record, nil)
			}
			return &record
		})
		stored, err := r.Store.Gateway(ctx, g.record.ID)
		switch {
		case err == nil:
			a.Stored = &stored
		case store.IsNotFound(err) && r.dryRun:
			a.Created, err = true, nil
		case store.IsNotFound(err):
			err = r.Store.ImportGateways(ctx, []*Item[gateway.Record]{a})
		}
		if err != nil {
			return err
		}
		if g.result.Outcome = outcome(a.Created); !a.Created && a.Stored.FirstKey != g.record.FirstKey {
			*g.result = conflict("id", "another gateway has that id")
		}
	}
	return nil
}
