// Package reservation settles calls whose cost is known only afterwards.
//
// A verification spends the estimate and writes nothing. The reservation is a
// signed statement of what it took, which any node can settle. One that is never
// settled needs no clearing up: the estimate stands.
package reservation

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

// Reservation is what one verification took on an estimate.
type Reservation struct {
	ID    key.ID    `json:"id"` // dated by the verdict
	Until time.Time `json:"until"`

	Cost  int64          `json:"cost"`
	Units key.Units      `json:"units,omitempty"`
	Funds key.Funds      `json:"funds"`
	Paid  credit.Payment `json:"paid,omitzero"`

	Holder  key.ID   `json:"holder,omitzero"`
	Buckets []bucket `json:"buckets,omitempty"`
	Place   key.ID   `json:"place,omitzero"` // of the limiter that has them
}

type bucket struct {
	Limit     key.NamedLimit `json:"limit"`
	OfAccount bool           `json:"of_account,omitzero"`
}

// New describes a valid verdict that was given at now.
func New(g *key.Grant, t *key.Terms, r *key.Request, paid credit.Payment, place key.ID, now time.Time) *Reservation {
	made := &Reservation{ID: key.NewID(now), Until: key.Millis(now).Add(r.Reserve), Cost: r.Cost, Units: r.Units, Funds: g.Funds(t), Paid: paid}
	for _, b := range t.Buckets {
		made.Holder, made.Place, made.Buckets = g.Limits.Bucket, place, append(made.Buckets, bucket{b.NamedLimit, b.OfAccount})
	}
	return made
}

// correction is what turns the estimate's tokens into those of the true amounts.
// Tokens go back only to the buckets that they came from, and no more than those
// could still lack.
func (r *Reservation) correction(cost int64, units key.Units, place key.ID, now time.Time) limit.Correction {
	c := limit.Correction{Account: r.Funds.Account, Holder: r.Holder}
	for _, held := range r.Buckets {
		b := key.NewBucket(held.Limit, held.OfAccount)
		more := units.Of(&b, cost) - r.Units.Of(&b, r.Cost)
		if more < 0 && place != r.Place {
			continue
		}
		refilled := int64(max(now.Sub(r.ID.Time()), 0) / b.Rate.Interval())
		if more = max(more, min(refilled-b.Rate.Burst, 0)); more != 0 {
			c.Buckets, c.Amounts = append(c.Buckets, b), append(c.Amounts, more)
		}
	}
	return c
}
