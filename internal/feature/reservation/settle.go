package reservation

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/usage"
)

// The reasons for which a settlement is refused.
const (
	AlreadySettled refusal.Reason = "already_settled"
	Ended          refusal.Reason = "reservation_ended"
)

const (
	use = "reservation"
	// remembered is how long after its end a settlement is still recognised. It
	// is far more than two clocks differ by.
	remembered = time.Hour
	// A settlement that finds too few credits waits up to recallWait for those
	// that other nodes hold, and looks again each recallPause.
	recallWait, recallPause = 3 * time.Second, 300 * time.Millisecond
	settleTimeout           = 20 * time.Second
)

// Desk makes and settles reservations.
type Desk struct {
	Signer Signer
	Store  store.Tokens
	Bank   *credit.Bank
	Limits limit.Limiter
	Meter  *usage.Meter
	Now    func() time.Time
}

// Sign returns the text that stands for r.
func (d *Desk) Sign(r *Reservation) string { return d.Signer.Sign(use, r) }

// Settlement is the true amounts of a call. What it leaves out is as estimated.
type Settlement struct {
	Reservation string
	Cost        key.Field[int64]
	Units       key.Units
}

// Outcome is the answer to a Settlement. Its JSON form is stored.
type Outcome struct {
	Cost      int64     `json:"cost"`
	Shortfall int64     `json:"shortfall"` // the part of Cost that there were no credits for
	Units     key.Units `json:"units,omitempty"`
}

var errEnded = refusal.New(Ended, "the reservation has run out, so its estimate stands")

// Settle replaces an estimate with the true amounts, once.
func (d *Desk) Settle(ctx context.Context, s Settlement) (Outcome, error) {
	var r Reservation
	if !d.Signer.Open(use, s.Reservation, &r) {
		return Outcome{}, key.Invalid("reservation", "is not one that a verdict of this deployment gave")
	}
	asked := Outcome{Cost: r.Cost, Units: key.Units{key.Requests: 1}}
	if s.Cost.Set {
		asked.Cost = s.Cost.Value
	}
	maps.Copy(asked.Units, r.Units)
	maps.Copy(asked.Units, s.Units)

	// It goes on if its caller hangs up, so as not to stop half-way.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	token := store.Token(use, r.ID)
	if !d.Now().Before(r.Until) {
		first, err := d.Store.UsedWith(ctx, token)
		if err != nil {
			return Outcome{}, refusal.Instead(err, store.ErrNotFound, errEnded)
		}
		return repeated(first, asked)
	}
	return d.settle(ctx, token, &r, asked)
}

// settle holds the further credits before it records the settlement, so that
// the record has the shortfall, and spends or gives back only if it was the first.
func (d *Desk) settle(ctx context.Context, token key.Digest, r *Reservation, o Outcome) (Outcome, error) {
	var bill credit.Bill
	more := max(o.Cost-r.Cost, 0)
	pots := credit.Pots{}
	if more > 0 {
		pots = bill.AddUpTo(&r.Funds, more)
		if err := d.holdAllThereIs(ctx, &bill, pots, more); err != nil {
			return Outcome{}, err
		}
		o.Shortfall = more - min(more, bill.Most(pots))
	}
	first, err := d.Store.UseOnce(ctx, token, key.Encode(o), r.Until.Add(remembered))
	if err != nil {
		if bill.Release(); errors.Is(err, store.ErrTaken) {
			return repeated(first, o)
		}
		return Outcome{}, err
	}
	bill.Pay(pots, more-o.Shortfall)
	d.Bank.Finish(&bill)

	if o.Cost != r.Cost {
		d.Meter.Correct(r.Funds.Account, r.Funds.KeyID, o.Cost-r.Cost, r.ID.Time())
	}
	if c := r.correction(o.Cost, o.Units, d.Limits.Place(), d.Now()); len(c.Buckets) > 0 {
		d.Limits.Correct(c, d.Now())
	}
	d.Bank.Refund(ctx, r.Paid, max(r.Cost-o.Cost, 0))
	return o, nil
}

func (d *Desk) holdAllThereIs(ctx context.Context, bill *credit.Bill, pots credit.Pots, more int64) error {
	for began := d.Now(); ; {
		if err := d.Bank.Hold(ctx, bill, d.Now()); err != nil || bill.Most(pots) >= more || !bill.Elsewhere() || d.Now().Sub(began) >= recallWait {
			return err
		}
		if bill.Release(); !wait.For(ctx, recallPause) {
			return ctx.Err()
		}
	}
}

func repeated(first []byte, asked Outcome) (o Outcome, err error) {
	if err := json.Unmarshal(first, &o); err != nil {
		return o, err
	}
	if o.Cost != asked.Cost || !maps.Equal(nonZero(o.Units), nonZero(asked.Units)) {
		return Outcome{}, refusal.New(AlreadySettled, "the reservation has been settled with other amounts")
	}
	return o, nil
}

func nonZero(units key.Units) key.Units {
	maps.DeleteFunc(units, func(_ string, n int64) bool { return n == 0 })
	return units
}
