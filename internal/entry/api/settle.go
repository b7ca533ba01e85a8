package api

import (
	"net/http"

	"github.com/gin-gonic/gin"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/reservation"
)

func (a *API) settle(c *gin.Context) {
	var s reservation.Settlement
	body, err := readBody(c, nil)
	if err == nil && len(body) > 0 {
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
		o, err = a.Verifier.Reservations.Settle(c.Request.Context(), s)
	}
	if err != nil {
		a.fail(c, err)
		return
	}
	writeJSON(c, http.StatusOK, jsonType, map[string]int64{"cost": o.Cost, "shortfall": o.Shortfall})
}
