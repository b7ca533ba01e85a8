package credit

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Store is what balances need of a database.
type Store interface {
	store.Accounts
	store.Events
}

// Service manages balances.
type Service struct {
	service.Base
	Store Store
	Bank  *Bank
}

// The reasons for which a call is refused.
const (
	NotMetered    refusal.Reason = "not_metered"
	ReferenceUsed refusal.Reason = "reference_used"
)

// Get reads an account's balance. It recalls the blocks of other nodes, so that
// the figure for an idle account soon becomes exact.
func (s *Service) Get(ctx context.Context, c authority.Caller, id key.AccountID) (Ledger, error) {
	if _, err := s.Auth.Account(ctx, c, key.Billing, id); err != nil {
		return Ledger{}, err
	}
	l, err := s.Bank.Balance(ctx, id)
	s.Bank.recalls.recallAll(id, &l, s.Bank.now())
	return l, err
}

// Set replaces an account's balance, and meters its keys from then on.
func (s *Service) Set(ctx context.Context, c authority.Caller, id key.AccountID, remaining int64, refill Refill) (Ledger, error) {
	return s.resetCredits(ctx, c, id, audit.CreditsSet, func(l *Ledger, after, now time.Time) { l.Set(remaining, refill, after, now) })
}

// SetRefill replaces an account's refill, and leaves its balance as it is.
func (s *Service) SetRefill(ctx context.Context, c authority.Caller, id key.AccountID, refill Refill) error {
	a, err := s.creditsAccount(ctx, c, id)
	if err != nil {
		return err
	}
	return s.Write(ctx, func(ctx context.Context) error {
		before, err := s.Bank.SetRefill(ctx, id, refill)
		if err != nil {
			return refusal.Instead(err, ErrNotMetered, refusal.New(NotMetered, "the account has no balance to refill: set one first"))
		}
		e := s.NewEvent(c.Actor(), audit.CreditsSet, id, a.UpdatedAt)
		e.Changes = audit.Diff(auditedCredits{Refill: before}, auditedCredits{Refill: refill})
		return store.Unfinished(s.Store.AddEvent(ctx, e))
	})
}

// Remove ends the metering of an account.
func (s *Service) Remove(ctx context.Context, c authority.Caller, id key.AccountID) (Ledger, error) {
	return s.resetCredits(ctx, c, id, audit.CreditsRemoved, (*Ledger).Remove)
}

func (s *Service) creditsAccount(ctx context.Context, c authority.Caller, id key.AccountID) (key.Account, error) {
	if err := c.MustBeMaster("change credits"); err != nil {
		return key.Account{}, err
	}
	return s.Auth.Account(ctx, c, key.Billing, id)
}

func (s *Service) resetCredits(ctx context.Context, c authority.Caller, id key.AccountID, typ audit.EventType, reset func(l *Ledger, after, now time.Time)) (after Ledger, err error) {
	a, err := s.creditsAccount(ctx, c, id)
	if err != nil {
		return after, err
	}
	if l, done, err := s.resumeReset(ctx, c, &a, typ); done {
		return l, err
	}
	err = s.Commit(ctx, store.Change{AccountID: id}, func(ctx context.Context) error {
		var before Ledger
		if before, err = s.Bank.Balance(ctx, id); err != nil {
			return err
		}
		if after, err = s.Bank.Reset(ctx, id, func(l *Ledger, now time.Time) { reset(l, a.UpdatedAt, now) }); err != nil {
			return err
		}
		// The policy is dated by the epoch, so racing calls leave it as they leave the ledger.
		e := audit.NewEvent(typ, c.Actor(), id, time.Time{}, after.Epoch.Time())
		e.ID, e.Changes = c.Seed.IDAt(e.At), audit.Diff(auditedBalance(&before), auditedBalance(&after))
		return store.Unfinished(s.Store.UpdateAccount(ctx, id, &key.AccountPatch{Credits: key.To(after.Epoch)}, e))
	})
	return after, err
}

type auditedCredits struct {
	Remaining int64  `json:"remaining"`
	Refill    Refill `json:"refill,omitzero"`
	Reference string `json:"reference,omitzero"`
}

func auditedBalance(l *Ledger) *auditedCredits {
	if !l.Epoch.Metered() {
		return nil
	}
	return &auditedCredits{Remaining: l.Free, Refill: l.Refill}
}

// Add adds to a balance, once for each reference.
func (s *Service) Add(ctx context.Context, c authority.Caller, id key.AccountID, t TopUp) (Ledger, error) {
	a, err := s.creditsAccount(ctx, c, id)
	if err == nil {
		err = t.Validate()
	}
	if err == nil && !a.Credits.Metered() {
		err = ErrNotMetered
	}
	if err == nil {
		err = s.Commit(ctx, store.Change{AccountID: id}, func(ctx context.Context) error {
			counted, err := s.Bank.TopUp(ctx, id, t, func(t *TopUp, free int64) {
				t.Event = s.NewEvent(c.Actor(), audit.CreditsAdded, id, a.UpdatedAt)
				t.Event.Changes = audit.Diff(auditedCredits{Remaining: free}, auditedCredits{Remaining: free + t.Amount, Reference: t.Reference})
			})
			if err != nil || counted.Event == nil {
				return err
			}
			// A repeat writes the first call's event again, in case that was cut short.
			return store.Unfinished(s.Store.AddEvent(ctx, counted.Event))
		})
	}
	if err != nil {
		err = refusal.Instead(err, ErrNotMetered, refusal.New(NotMetered, "the account has no balance to add to: set one first"))
		return Ledger{}, refusal.Instead(err, ErrReferenceUsed, refusal.New(ReferenceUsed, "that reference has been counted with another amount"))
	}
	l, err := s.Bank.Balance(ctx, id)
	return l, store.Unfinished(err)
}
