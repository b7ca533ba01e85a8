package client

import (
	"context"
	"net/http"
)

// A Settlement is the true amounts of a call that was verified with Reserve.
// What it leaves out stays as it was estimated.
type Settlement struct {
	Reservation string           `json:"reservation"` // from the [Verdict]
	Cost        *int64           `json:"cost,omitzero"`
	Units       map[string]int64 `json:"units,omitempty"`
}

// Settled is the outcome of a [Settlement].
type Settled struct {
	Cost      int64 `json:"cost"`
	Shortfall int64 `json:"shortfall"` // the part of Cost that there were no credits for
}

// Settle gives back what an estimate took too much, or takes what it took too
// little. After any error it is safe to call again with the same Settlement.
func (c *Client) Settle(ctx context.Context, s Settlement) (Settled, error) {
	return call[Settled](ctx, c, request{method: http.MethodPost, route: "/v1/verify/settle", body: s, anonymous: true, repeatable: true})
}
