package key

import (
	"cmp"
	"time"
)

// Subscription is what an account has bought. Its parts are stored and copied
// together, so changes to it take turns.
type Subscription struct {
	Plan          string    `json:"plan,omitzero"`
	BillingAnchor time.Time `json:"billing_anchor,omitzero"`
	// Since is when the plan or the anchor last changed.
	Since time.Time `json:"subscribed_at,omitzero"`
	// Limits replace the plan's of the same name.
	Limits []NamedLimit `json:"limits,omitempty"`
	// LowCredits is nil for a tenth of the allowance.
	LowCredits *int64 `json:"low_credits,omitzero"`
}

// Subscribed reports whether anything is set. As IsZero it would be promoted to
// Account, and encoding/json would leave out every account that has no plan.
func (s *Subscription) Subscribed() bool {
	return s.Plan != "" || !s.BillingAnchor.IsZero() || !s.Since.IsZero() || len(s.Limits) > 0 || s.LowCredits != nil
}

func (s *Subscription) validate() error {
	switch {
	case s.LowCredits != nil && (*s.LowCredits < 0 || *s.LowCredits > MaxCredits):
		return Invalid("low_credits", "must be a whole number from 0 to %d", MaxCredits)
	case s.Plan == "":
		return checkLimits(s.Limits)
	case s.BillingAnchor.IsZero() || s.Since.IsZero():
		return Invalid("billing_anchor", "is required with a plan")
	}
	return cmp.Or(checkLabel("plan", s.Plan), checkLimits(s.Limits))
}

// SubscriptionPatch changes some parts of a Subscription.
type SubscriptionPatch struct {
	Plan          Field[string]
	BillingAnchor Field[time.Time]
	Limits        Field[[]NamedLimit]
	LowCredits    Field[*int64]
}

// Any reports whether the patch sets anything.
func (p *SubscriptionPatch) Any() bool {
	return p.Plan.Set || p.BillingAnchor.Set || p.Limits.Set || p.LowCredits.Set
}

// Apply returns s as the patch leaves it at the given time. An account that has
// a plan always has an anchor, and keeps it when the plan goes.
func (p *SubscriptionPatch) Apply(s Subscription, at time.Time) Subscription {
	before := s
	p.Plan.applyTo(&s.Plan)
	p.BillingAnchor.applyTo(&s.BillingAnchor)
	p.Limits.applyTo(&s.Limits)
	p.LowCredits.applyTo(&s.LowCredits)
	if s.Plan != "" && s.BillingAnchor.IsZero() {
		s.BillingAnchor = Millis(at)
	}
	if s.Plan != before.Plan || !s.BillingAnchor.Equal(before.BillingAnchor) {
		s.Since = After(s.Since, at)
	}
	return s
}
