package key

import (
	"encoding/json"
	"slices"
	"time"
)

// MaxCredits is the largest balance. JSON readers that use floats hold it exactly.
const MaxCredits = 1_000_000_000_000_000

// Period is how often something starts anew. The zero Period never does.
type Period string

// The periods.
const (
	Daily   Period = "day"
	Weekly  Period = "week"
	Monthly Period = "month"
)

// Calendar is the anchor of periods that follow the calendar: a midnight UTC
// that begins both a week and a month.
var Calendar = time.Date(2001, time.January, 1, 0, 0, 0, 0, time.UTC)

// End is when the period that holds t ends, if periods are counted from anchor.
// A month that lacks the anchor's day of the month has its last in that place.
func (p Period) End(anchor, t time.Time) time.Time {
	anchor, t = anchor.UTC(), t.UTC()
	length := day
	switch p {
	case "":
		return time.Time{}
	case Monthly:
		if end := inMonth(anchor, t.Year(), t.Month()); end.After(t) {
			return end
		}
		return inMonth(anchor, t.Year(), t.Month()+1)
	case Weekly:
		length *= 7
	case Daily:
	}
	step, now := length.Milliseconds(), t.UnixMilli()
	into := ((now-anchor.UnixMilli())%step + step) % step
	return time.UnixMilli(now - into + step).UTC()
}

func inMonth(anchor time.Time, year int, month time.Month) time.Time {
	lastDay := time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
	return time.Date(year, month, min(anchor.Day(), lastDay), 0, 0, 0, 0, time.UTC).Add(anchor.Sub(anchor.Truncate(day)))
}

// MarshalJSON implements json.Marshaler. The zero Period is null.
func (p Period) MarshalJSON() ([]byte, error) {
	if p == "" {
		return []byte("null"), nil
	}
	return json.Marshal(string(p))
}

// Allowance is credits for each period, which do not carry over. The zero Allowance is none.
type Allowance struct {
	Amount int64  `json:"amount"`
	Every  Period `json:"every"`
}

// IsZero reports whether there is none.
func (a Allowance) IsZero() bool { return a == Allowance{} }

func (a Allowance) validate(field string) error {
	switch {
	case a.IsZero():
	case a.Amount < 1 || a.Amount > MaxCredits:
		return Invalid(field+".amount", "must be a whole number from 1 to %d", MaxCredits)
	case !slices.Contains([]Period{"", Daily, Weekly, Monthly}, a.Every):
		return Invalid(field+".every", "must be one of day, week, month")
	}
	return nil
}

// Budget caps what some keys spend together. Each has a copy of it. The zero Budget is none.
type Budget struct {
	Allowance
	ID         ID        `json:"id"` // of the key that it was first set on
	SetAt      time.Time `json:"set_at"`
	ByOperator bool      `json:"by_operator,omitzero"`
	// Inherited is set in the copy of a key that descends from the one that it was set on.
	Inherited bool `json:"inherited,omitzero"`
}

// Quota is an allowance or a budget as its ledger counts it.
type Quota struct {
	Allowance
	Anchor int64 `json:"anchor_ms"` // Unix time
	// Of two quotas for one ledger, the one with the higher Epoch, and then Revision, stands.
	Epoch    Epoch `json:"epoch"`
	Revision int64 `json:"revision,omitzero"`
}

// Quota is the budget's. Its periods follow the calendar.
func (b *Budget) Quota() Quota {
	return Quota{Allowance: b.Allowance, Anchor: Calendar.UnixMilli(), Epoch: Epoch(b.SetAt.UnixMicro())}
}

// Funds name the balances that a key's calls spend from.
type Funds struct {
	Account   AccountID `json:"account_id"`
	Credits   Epoch     `json:"credits,omitzero"`
	Allowance Quota     `json:"allowance,omitzero"`
	Low       int64     `json:"low,omitzero"` // with less than this, the account's credits are low
	Budget    Quota     `json:"budget,omitzero"`
	BudgetID  ID        `json:"budget_id,omitzero"`
	KeyID     ID        `json:"key_id"`
}

// Metered reports whether the account has a balance or an allowance.
func (f *Funds) Metered() bool { return f.Credits.Metered() || !f.Allowance.IsZero() }

// Any reports whether calls spend credits at all.
func (f *Funds) Any() bool { return f.Metered() || !f.BudgetID.IsZero() }
