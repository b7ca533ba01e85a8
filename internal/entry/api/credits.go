package api

import (
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

type creditsView struct {
	Metered      bool           `json:"metered"`
	Remaining    *int64         `json:"remaining"`
	Reserved     int64          `json:"reserved"`
	Refill       *credit.Refill `json:"refill"`
	NextRefillAt instant        `json:"next_refill_at"`
}

func viewCredits(l credit.Ledger, err error) (any, error) {
	if !l.Epoch.Metered() {
		return creditsView{}, err
	}
	return creditsView{true, &l.Free, l.Reserved(), orNull(l.Refill), instant(l.NextRefill)}, err
}

func (a *API) getCredits(c *call) (any, error) {
	return viewCredits(a.Features.Credits.Get(c.ctx, c.caller, c.accountID()))
}

func (a *API) setCredits(c *call) (any, error) {
	var (
		remaining key.Field[int64]
		r         credit.Refill
	)
	if err := c.decode(fields{"remaining": settable(&remaining, whole(0, credit.MaxCredits)), "refill": optional(&r, refill)}); err != nil {
		return nil, err
	}
	if !remaining.Set {
		return nil, key.Invalid("remaining", "is required")
	}
	return viewCredits(a.Features.Credits.Set(c.ctx, c.caller, c.accountID(), remaining.Value, r))
}

func refill(raw []byte) (r credit.Refill, err error) {
	err = fields{
		"amount": optional(&r.Amount, whole(1, credit.MaxCredits)),
		"every":  optional(&r.Every, parsed(oneOf(credit.Daily, credit.Monthly))),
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
	if err := c.decode(fields{"amount": optional(&t.Amount, whole(1, credit.MaxCredits)), "reference": optional(&t.Reference, text)}); err != nil {
		return nil, err
	}
	if t.Amount == 0 {
		return nil, key.Invalid("amount", "is required")
	}
	return viewCredits(a.Features.Credits.Add(c.ctx, c.caller, c.accountID(), t))
}
