package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
)

const batchSize = 100

func postRequest(path, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s", path, len(body), body)
}

func verifyRequest(key string) string { return postRequest("/v1/verify", question(key)) }

func authRequest(key string) string {
	return "GET /v1/auth/default HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer " + key + "\r\n\r\n"
}

// A contest sends the same requests to Keyhold and to bare gin.
type contest struct {
	title           string
	plan            plan
	request         func(key string) string
	serve, baseline []string // further flags of each
	rate, p99       float64  // the targets, as ratios; zero is none
}

func (c contest) run(ctx context.Context, d *deployment, out *report) error {
	r, err := c.measure(ctx, d)
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	gin := "bare gin"
	if c.baseline != nil {
		gin += " with one prepared read"
	}
	out.atLeast(c.title+", requests", c.rate, gin, r.ratio(slice.rate), r.rates())
	if c.p99 > 0 {
		out.atMost(c.title+", p99", c.p99, gin, r.ratio(slice.p99Millis), r.p99s())
	}
	return nil
}

func (c contest) measure(ctx context.Context, d *deployment) (result, error) {
	p, err := d.populate(ctx, c.plan)
	if err != nil {
		return result{}, err
	}
	requests := p.requests(c.request)
	return compare(ctx, d.options, c.title,
		side{command: d.serveCommand(c.serve...), requests: requests},
		side{command: append([]string{d.baseline, "--answer", p.verdict}, c.baseline...), requests: requests})
}

func measureVerify(ctx context.Context, d *deployment, out *report) error {
	return contest{title: "cached `POST /v1/verify`", plan: plain, request: verifyRequest, rate: 0.85, p99: 1.5}.run(ctx, d, out)
}

func measureAuth(ctx context.Context, d *deployment, out *report) error {
	return contest{title: "cached `/v1/auth`", plan: plain, request: authRequest}.run(ctx, d, out)
}

func measureUncached(ctx context.Context, d *deployment, out *report) error {
	return contest{
		title: "uncached `POST /v1/verify`", plan: plain, request: verifyRequest, rate: 0.85,
		serve: []string{"--cache-ttl", "0"}, baseline: d.storeFlags(),
	}.run(ctx, d, out)
}

func measureMetered(ctx context.Context, d *deployment, out *report) error {
	return contest{title: "cached, with a rate limit and credits", plan: metered, request: verifyRequest}.run(ctx, d, out)
}

func measureBatch(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	var batches []string
	for questions := range slices.Chunk(p.requests(question), batchSize) {
		batches = append(batches, postRequest("/v1/verify/batch", `{"requests":[`+strings.Join(questions, ",")+`]}`))
	}
	title := fmt.Sprintf("`/v1/verify/batch` of %d", batchSize)
	r, err := compare(ctx, d.options, title+" against single calls (a key counts as a request)",
		side{command: d.serveCommand(), requests: batches, batch: batchSize},
		side{command: d.serveCommand(), requests: p.requests(verifyRequest)})
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	out.atLeast(title+", keys", 12, "single calls", r.ratio(slice.rate), r.rates())
	return nil
}
