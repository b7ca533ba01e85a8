package main

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
)

// editMargin makes a number of "in about the time of one revoke".
const editMargin = 1.25

func measurePlan(ctx context.Context, d *deployment, out *report) error {
	var sides [2]side
	for i, p := range []plan{subscribed, plain} {
		made, err := d.populate(ctx, p)
		if err != nil {
			return err
		}
		sides[i] = side{command: d.serveCommand(), requests: made.requests(verifyRequest)}
	}
	const title = "cached, with a plan, a role, two named limits and credits"
	r, err := compare(ctx, d.options, title+" against a plain key", sides[0], sides[1])
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	out.atLeast(title+", requests", 0.9, "a plain key", r.ratio(slice.rate), r.rates())
	return nil
}

// measurePlanEdit edits a plan that many cached keys are under. After each edit
// a sample of them must show it.
func measurePlanEdit(ctx context.Context, d *deployment, out *report) error {
	const sample = 100
	own, err := d.seeded(ctx, manyOnPlan)
	if err != nil {
		return err
	}
	api, stop, err := own.manage(ctx)
	if err != nil {
		return err
	}
	defer stop()
	for questions := range slices.Chunk(own.requests(question), batchSize) {
		if _, err := api.call(ctx, http.MethodPost, "/v1/verify/batch", `{"requests":[`+strings.Join(questions, ",")+`]}`); err != nil {
			return err
		}
	}
	round := 0
	edits, revokes, err := alternate(1+d.slices, func() (float64, error) {
		round++
		metadata := fmt.Sprintf(`{"round":%d}`, round)
		took, err := millis(func() error {
			_, err := api.call(ctx, http.MethodPatch, "/v1/plans/"+manyOnPlan.plan, `{"metadata":`+metadata+`}`)
			return err
		})
		if err != nil {
			return 0, err
		}
		return took, each(ctx, sample, creators, func(ctx context.Context, i int) error {
			verdict, err := api.verify(ctx, own.keys[i*len(own.keys)/sample], "valid")
			if err == nil && !strings.Contains(verdict, metadata) {
				err = fmt.Errorf("a verdict lacks the edit %s: %s", metadata, verdict)
			}
			return err
		})
	}, func() (float64, error) {
		round++
		_, took, err := revokeRound(ctx, api, fmt.Sprintf("revoke-%d", round), 1)
		return took, err
	})
	if err != nil {
		return err
	}
	edits, revokes = edits[1:], revokes[1:] // the first pair prepares the statements
	out.atMost(fmt.Sprintf("editing a plan with %d keys, until it returns", manyOnPlan.keys), editMargin, "one revoke",
		divide(edits, revokes), fmt.Sprintf("%.0f against %.0f ms", median(edits), median(revokes)))
	return nil
}
