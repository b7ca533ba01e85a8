package credit

import (
	"context"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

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

// Credits are an account's balance and its allowance. Each is the zero Ledger if it has none.
type Credits struct {
	Ledger
	Allowance Ledger
}

// Metered reports whether the account's calls spend credits.
func (c *Credits) Metered() bool { return c.Epoch.Metered() || c.Allowance.Epoch.Metered() }

// Get reads an account's credits. It recalls the blocks of other nodes, so that
// the figures for an idle account soon become exact.
func (s *Service) Get(ctx context.Context, c authority.Caller, id key.AccountID) (Credits, error) {
	a, err := s.Auth.Account(ctx, c, key.Billing, id)
	if err != nil {
		return Credits{}, err
	}
	l, err := s.read(ctx, Name{Account: id}, key.Quota{})
	if err != nil {
		return Credits{}, err
	}
	return s.withAllowance(ctx, &a, l)
}

func (s *Service) read(ctx context.Context, name Name, q key.Quota) (Ledger, error) {
	l, err := s.Bank.Read(ctx, name, q)
	s.Bank.recalls.recallAll(name.Stored(), &l, s.Bank.now())
	return l, err
}

func (s *Service) withAllowance(ctx context.Context, a *key.Account, balance Ledger) (c Credits, err error) {
	_, funds, err := s.Terms(ctx, a)
	if c.Ledger = balance; err == nil && !funds.Allowance.IsZero() {
		c.Allowance, err = s.read(ctx, AllowanceOf(a.ID), funds.Allowance)
	}
	return c, err
}

// Budgets reads the ledgers of the budgets of some keys, by the budget's id.
func (s *Service) Budgets(ctx context.Context, c authority.Caller, keys ...key.Key) (map[key.ID]Ledger, error) {
	if err := c.Holds(key.Management); err != nil {
		return nil, err
	}
	var (
		mu      sync.Mutex
		ledgers = map[key.ID]Ledger{}
		group   errgroup.Group
	)
	group.SetLimit(service.Writers)
	for _, k := range keys {
		if k.Budget.IsZero() || !c.Sees(k.AccountID) {
			continue
		}
		group.Go(func() error {
			l, err := s.read(ctx, BudgetOf(k.AccountID, k.Budget.ID), k.Budget.Quota())
			mu.Lock()
			defer mu.Unlock()
			ledgers[k.Budget.ID] = l
			return err
		})
	}
	return ledgers, group.Wait()
}

// Set replaces an account's balance, and meters its keys from then on.
func (s *Service) Set(ctx context.Context, c authority.Caller, id key.AccountID, remaining int64, refill Refill) (Credits, error) {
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

// Remove drops an account's balance. Its calls are then free, unless it has an allowance.
func (s *Service) Remove(ctx context.Context, c authority.Caller, id key.AccountID) (Credits, error) {
	return s.resetCredits(ctx, c, id, audit.CreditsRemoved, (*Ledger).Remove)
}

func (s *Service) creditsAccount(ctx context.Context, c authority.Caller, id key.AccountID) (key.Account, error) {
	if err := c.MustBeMaster("change credits"); err != nil {
		return key.Account{}, err
	}
	return s.Auth.Account(ctx, c, key.Billing, id)
}

func (s *Service) resetCredits(ctx context.Context, c authority.Caller, id key.AccountID, typ audit.EventType, reset func(l *Ledger, after, now time.Time)) (Credits, error) {
	a, err := s.creditsAccount(ctx, c, id)
	if err != nil {
		return Credits{}, err
	}
	after, done, err := s.resumeReset(ctx, c, &a, typ)
	if !done {
		after, err = s.reset(ctx, c, &a, typ, reset)
	}
	if err != nil {
		return Credits{}, err
	}
	credits, err := s.withAllowance(ctx, &a, after)
	return credits, store.Unfinished(err)
}

func (s *Service) reset(ctx context.Context, c authority.Caller, a *key.Account, typ audit.EventType, reset func(l *Ledger, after, now time.Time)) (after Ledger, err error) {
	id := a.ID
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

// Add adds to a balance, once for each reference. An account that has only an
// allowance is given a balance by its first top-up.
func (s *Service) Add(ctx context.Context, c authority.Caller, id key.AccountID, t TopUp) (Credits, error) {
	a, err := s.creditsAccount(ctx, c, id)
	if err == nil {
		err = t.Validate()
	}
	var openAfter time.Time
	if err == nil && !a.Credits.Metered() {
		var funds key.Funds
		if _, funds, err = s.Terms(ctx, &a); err == nil && !funds.Metered() {
			err = ErrNotMetered
		}
		openAfter = a.UpdatedAt
	}
	if err == nil {
		err = s.Commit(ctx, store.Change{AccountID: id}, func(ctx context.Context) error {
			l, counted, err := s.Bank.TopUp(ctx, id, t, openAfter, func(t *TopUp, free int64) {
				t.Event = s.NewEvent(c.Actor(), audit.CreditsAdded, id, a.UpdatedAt)
				t.Event.Changes = audit.Diff(auditedCredits{Remaining: free}, auditedCredits{Remaining: free + t.Amount, Reference: t.Reference})
			})
			if err == nil && a.Credits.Before(l.Epoch) {
				opened := &audit.Event{At: l.Epoch.Time(), Idle: true}
				err = store.Unfinished(s.Store.UpdateAccount(ctx, id, &key.AccountPatch{Credits: key.To(l.Epoch)}, opened))
			}
			if err != nil || counted.Event == nil {
				return err
			}
			// A repeat writes the first call's event again, in case that was cut short.
			return store.Unfinished(s.Store.AddEvent(ctx, counted.Event))
		})
	}
	if err != nil {
		err = refusal.Instead(err, ErrNotMetered, refusal.New(NotMetered, "the account has no balance to add to: set one first"))
		return Credits{}, refusal.Instead(err, ErrReferenceUsed, refusal.New(ReferenceUsed, "that reference has been counted with another amount"))
	}
	l, err := s.Bank.Balance(ctx, id)
	if err != nil {
		return Credits{}, store.Unfinished(err)
	}
	credits, err := s.withAllowance(ctx, &a, l)
	return credits, store.Unfinished(err)
}
