package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

// settlements is how many one sample makes.
const settlements = 1000

// measureSettle compares settlements that give part of their estimate back with
// the one statement that each of them needs, sent by the driver alone.
func measureSettle(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, subscribed)
	if err != nil {
		return err
	}
	var nodes [2]client
	for i := range nodes {
		api, stop, err := d.manage(ctx)
		if err != nil {
			return err
		}
		defer stop()
		nodes[i] = api
	}
	session, err := d.connect()
	if err != nil {
		return err
	}
	defer session.Close()
	bare := func() (float64, error) {
		return perSecond(ctx, func(ctx context.Context, _ int) error {
			id := key.NewID(time.Now())
			applied, err := session.Query(cql.Named("InsertUsedToken").Text, []byte(store.Token(id)), gocql.UUID(id), []byte(`{"cost":40}`), 3600).WithContext(ctx).MapScanCAS(map[string]any{})
			if err == nil && !applied {
				err = errors.New("a new token was found used")
			}
			return err
		})
	}
	for i, where := range []string{"the node that reserved", "another node"} {
		if err := awaitQuiet(ctx); err != nil {
			return err
		}
		ours, theirs, err := alternate(1+d.slices, func() (float64, error) { return settleRound(ctx, p.keys, nodes[0], nodes[i]) }, bare)
		if err != nil {
			return err
		}
		ours, theirs = ours[1:], theirs[1:] // the first pair warms both sides up
		out.add("settlements on "+where+", against a bare lightweight transaction", "",
			fmt.Sprintf("%v; %.0f against %.0f a second", divide(ours, theirs), median(ours), median(theirs)), false)
	}
	return nil
}

func perSecond(ctx context.Context, do func(context.Context, int) error) (float64, error) {
	took, err := millis(func() error { return each(ctx, settlements, connections, do) })
	return settlements / took * 1e3, err
}

// settleRound makes reservations on one node, and returns the rate at which the other settles them.
func settleRound(ctx context.Context, keys []string, reserving, settling client) (float64, error) {
	verdicts := make([]struct{ Reservation string }, settlements)
	err := each(ctx, settlements, connections, func(ctx context.Context, i int) error {
		answer, err := reserving.call(ctx, http.MethodPost, "/v1/verify", `{"key":"`+keys[i]+`","cost":100,"units":{"tokens":1000},"reserve":"10m"}`)
		if err != nil {
			return err
		}
		return json.Unmarshal(answer, &verdicts[i])
	})
	if err != nil {
		return 0, err
	}
	// A call that was refused has no reservation, and fails here.
	return perSecond(ctx, func(ctx context.Context, i int) error {
		_, err := settling.call(ctx, http.MethodPost, "/v1/verify/settle", `{"reservation":"`+verdicts[i].Reservation+`","cost":40,"units":{"tokens":400}}`)
		return err
	})
}
