package api

import (
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

type creditsView struct {
	Metered      bool           `json:"metered"`
	Remaining    *int64         `json:"remaining"`
	Reserved     int64          `json:"reserved"`
	Refill       *credit.Refill `json:"refill"`
	NextRefillAt instant        `json:"next_refill_at"`
	Allowance    *quotaView     `json:"allowance"`
}

// quotaView is the state of an allowance or a budget.
type quotaView struct {
	key.Allowance
	Remaining int64   `json:"remaining"`
	Reserved  int64   `json:"reserved"`
	ResetsAt  instant `json:"resets_at"`
}

func viewQuota(l *credit.Ledger) *quotaView {
	if l.Quota.IsZero() {
		return nil
	}
	return &quotaView{l.Quota.Allowance, l.Remaining(), l.Reserved(), instant(l.NextRefill)}
}

func (a *API) getBudget(c *call) (any, error) {
	k, err := a.Features.Keys.Get(c.ctx, c.caller, authority.KeyRef{ID: c.keyID()})
	if err != nil {
		return nil, err
	}
	ledgers, err := a.Features.Credits.Budgets(c.ctx, c.caller, k)
	return struct {
		Budget    *quotaView `json:"budget"`
		Inherited bool       `json:"inherited"`
	}{viewQuota(new(ledgers[k.Budget.ID])), k.Budget.Inherited}, err
}

func viewCredits(l credit.Credits, err error) (any, error) {
	if !l.Metered() {
		return creditsView{}, err
	}
	return creditsView{true, &l.Free, l.Reserved() + l.Allowance.Reserved(), orNull(l.Refill), instant(l.NextRefill), viewQuota(&l.Allowance)}, err
}

func (a *API) getCredits(c *call) (any, error) {
	return viewCredits(a.Features.Credits.Get(c.ctx, c.caller, c.accountID()))
}

func (a *API) setCredits(c *call) (any, error) {
	var (
		remaining key.Field[int64]
		r         credit.Refill
	)
	if err := c.decode(fields{"remaining": settable(&remaining, whole(0, key.MaxCredits)), "refill": optional(&r, refill)}); err != nil {
		return nil, err
	}
	if !remaining.Set {
		return nil, key.Invalid("remaining", "is required")
	}
	return viewCredits(a.Features.Credits.Set(c.ctx, c.caller, c.accountID(), remaining.Value, r))
}

func refill(raw []byte) (r credit.Refill, err error) {
	err = fields{
		"amount": optional(&r.Amount, whole(1, key.MaxCredits)),
		"every":  optional(&r.Every, parsed(oneOf(key.Daily, key.Monthly))),
	}.decode(raw)
	if err == nil && (r.Amount == 0 || r.Every == "") {
		err = key.Invalid("", "needs both amount and every")
	}
	return r, err
}

func (a *API) removeCredits(c *call) (any, error) {
	return viewCredits(a.Features.Credits.Remove(c.ctx, c.caller, c.accountID()))
}

func (a *API) addCredits(c *call) (any, error) {
	var t credit.TopUp
	if err := c.decode(fields{"amount": optional(&t.Amount, whole(1, key.MaxCredits)), "reference": optional(&t.Reference, text)}); err != nil {
		return nil, err
	}
	if t.Amount == 0 {
		return nil, key.Invalid("amount", "is required")
	}
	return viewCredits(a.Features.Credits.Add(c.ctx, c.caller, c.accountID(), t))
}
