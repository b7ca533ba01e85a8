package main

import (
	"context"
	"fmt"
	"net/http"

	"github.com/keyhold/keyhold/internal/core/cache"
)

const (
	atOnce = 100

	// The targets say "the lease plus one write" and "about as long"; these make them numbers.
	revokeMargin = 1.05
	crowdMargin  = 1.5
)

// measureRevoke takes the creation of an unnamed key as the cost of one write:
// it passes through the same layers as a revocation, and waits for no lease.
func measureRevoke(ctx context.Context, d *deployment, out *report) error {
	api, stop, err := d.manage(ctx)
	if err != nil {
		return err
	}
	defer stop()

	// A first round opens the connections and prepares the statements.
	if _, _, err := revokeRound(ctx, api, "revoke-warm", atOnce); err != nil {
		return err
	}
	var allowed []float64 // for each single revocation
	round := 0
	revoke := func(keys int) (write, took float64, err error) {
		round++
		return revokeRound(ctx, api, fmt.Sprintf("revoke-%d", round), keys)
	}
	one, many, err := alternate(d.slices, func() (float64, error) {
		write, took, err := revoke(1)
		allowed = append(allowed, cache.Term.Seconds()*1e3+write)
		return took, err
	}, func() (float64, error) {
		_, took, err := revoke(atOnce)
		return took, err
	})
	if err != nil {
		return err
	}
	out.atMost("revoke, until it returns", revokeMargin, fmt.Sprintf("the %d ms lease plus one write", cache.Term.Milliseconds()),
		divide(one, allowed), fmt.Sprintf("%.0f against %.0f ms", median(one), median(allowed)))
	out.atMost(fmt.Sprintf("%d revokes at once, until the last returns", atOnce), crowdMargin, "one",
		divide(many, one), fmt.Sprintf("%.0f against %.0f ms", median(many), median(one)))
	return nil
}

// revokeRound gives a new account n cached keys and revokes them at once. It
// returns the milliseconds that creating them took, and those of revoking them.
func revokeRound(ctx context.Context, api client, account string, n int) (create, revoke float64, err error) {
	keys := make([]issued, n)
	verifyAll := func(code string) error {
		return each(ctx, n, creators, func(ctx context.Context, i int) error {
			_, err := api.verify(ctx, keys[i].Key, code)
			return err
		})
	}
	if err := api.createAccount(ctx, account); err != nil {
		return 0, 0, err
	}
	create, err = millis(func() error {
		return each(ctx, n, creators, func(ctx context.Context, i int) (err error) {
			keys[i], err = api.createKey(ctx, account, plain.settings)
			return err
		})
	})
	if err == nil {
		err = verifyAll("valid")
	}
	if err != nil {
		return 0, 0, err
	}
	revoke, err = millis(func() error {
		return each(ctx, n, n, func(ctx context.Context, i int) error {
			_, err := api.call(ctx, http.MethodDelete, "/v1/keys/"+keys[i].ID, "")
			return err
		})
	})
	if err == nil {
		err = verifyAll("revoked")
	}
	return create, revoke, err
}
