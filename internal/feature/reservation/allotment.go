package reservation

import (
	"context"
	"maps"
	"math"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/credit"
)

const (
	// allotmentShare is the part of what a key has left that one allotment may take.
	allotmentShare = 8
	// An allotment with less than shortestLife would be over before it arrived.
	shortestLife = 20 * time.Millisecond
)

// Allotment is a reservation for several calls alike, which a client makes by
// itself until the reservation ends. Cost and Units are those of one.
type Allotment struct {
	Reservation
	Calls int64 `json:"calls"`
}

// AllotmentLife is how long calls under these terms may be charged ahead, up to most.
// The buckets lose that much of their room, so it is a small part of the smallest.
func AllotmentLife(t *key.Terms, most time.Duration) time.Duration {
	for i := range t.Buckets {
		rate := &t.Buckets[i].Rate
		most = min(most, time.Duration(rate.Burst)*rate.Interval()/4)
	}
	return most
}

// affordable is how many more calls like r the key has left, going by their verdict.
func affordable(v *key.Verdict, r *key.Request) int64 {
	calls := int64(math.MaxInt64)
	for _, s := range append([]key.LimitState{v.Limits.RateLimit}, v.Limits.Named...) {
		if s.Bucket != nil && r.Units.Of(s.Bucket, r.Cost) > 0 {
			calls = min(calls, s.Remaining/r.Units.Of(s.Bucket, r.Cost))
		}
	}
	if funds := v.Grant.Funds(v.Terms); funds.Any() && r.Cost > 0 {
		calls = min(calls, v.Credits.Remaining/r.Cost)
	}
	return calls
}

// Allot charges up to want more calls like one that has just had a valid verdict,
// to be made within life of began. It returns nil if it has charged nothing.
func (d *Desk) Allot(ctx context.Context, v *key.Verdict, r key.Request, want int64, life time.Duration, began time.Time) *Allotment {
	calls := min(want, affordable(v, &r)/allotmentShare)
	if calls < 2 || life < shortestLife {
		return nil
	}
	var bill credit.Bill
	funds, cost := v.Grant.Funds(v.Terms), calls*r.Cost
	pots := bill.Add(&funds, cost)
	if d.Bank.Hold(ctx, &bill, began) != nil {
		return nil
	}
	defer d.Bank.Finish(&bill)
	units := key.Units{key.Requests: 1}
	maps.Copy(units, r.Units)
	for unit := range units {
		units[unit] *= calls
	}
	spend := limit.Spend{Account: funds.Account, Holder: v.Grant.Limits.Bucket, Buckets: v.Terms.Buckets, Cost: cost, Units: units, Within: life}
	now := d.Now()
	if bill.Most(pots) < cost || len(spend.Buckets) > 0 && d.Limits.Take(spend, now).Tightest.RetryAfter > 0 {
		return nil
	}
	a := &Allotment{Reservation: *New(v.Grant, v.Terms, &r, bill.Pay(pots, cost), d.Limits.Place(), now), Calls: calls}
	// Credits do not outlast the period that they are from.
	a.Until = key.Sooner(key.Sooner(began.Add(life), a.Paid.Budget.Until), key.Sooner(a.Paid.Allowance.Until, a.Paid.Balance.Until))
	return a
}

// Return gives back some of an allotment's calls, unless any have been before.
// It may be called until the given time.
func (d *Desk) Return(ctx context.Context, a *Allotment, unused int64, until time.Time) error {
	c := limit.Correction{Account: a.Funds.Account, Holder: a.Holder}
	for _, held := range a.Buckets {
		b := key.NewBucket(held.Limit, held.OfAccount)
		// What has flowed back into the bucket meanwhile may have been spent again.
		each, refilled := a.Units.Of(&b, a.Cost), int64(max(d.Now().Sub(a.ID.Time()), 0)/b.Rate.Interval())
		if back := min(unused*each, a.Calls*each-refilled); back > 0 && a.Place == d.Limits.Place() {
			c.Buckets, c.Amounts = append(c.Buckets, b), append(c.Amounts, -back)
		}
	}
	if len(c.Buckets) == 0 && (unused == 0 || a.Paid == credit.Payment{}) {
		return nil
	}
	// The read keeps a long report that is sent again from costing as much again.
	token := store.Token("allotment", a.ID)
	if _, err := d.Store.UsedWith(ctx, token); !store.IsNotFound(err) {
		return err
	}
	if _, err := d.Store.UseOnce(ctx, token, nil, until.Add(remembered)); err != nil {
		return refusal.Instead(err, store.ErrTaken, nil)
	}
	if len(c.Buckets) > 0 {
		d.Limits.Correct(c, d.Now())
	}
	d.Bank.Refund(ctx, a.Paid, unused*a.Cost)
	return nil
}
