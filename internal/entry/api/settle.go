package api

import (
	"context"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/reservation"
)

func (a *API) settle(ctx context.Context, body []byte) (_ any, err error) {
	var s reservation.Settlement
	if len(body) > 0 {
		err = decodeBody(body, fields{
			"reservation": optional(&s.Reservation, text),
			"units":       optional(&s.Units, units),
			"cost": func(raw []byte) error {
				s.Cost.Set = !isNull(raw)
				return optional(&s.Cost.Value, whole(0, key.MaxCost))(raw)
			},
		})
	}
	if err == nil && s.Reservation == "" {
		err = key.Invalid("reservation", "is required")
	}
	var o reservation.Outcome
	if err == nil {
		o, err = a.Verifier.Reservations.Settle(ctx, s)
	}
	return map[string]int64{"cost": o.Cost, "shortfall": o.Shortfall}, err
}
