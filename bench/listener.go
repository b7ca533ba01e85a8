package main

import "context"

var withListener = []string{"--verify-listen", "127.0.0.1:0"}

func measureListener(ctx context.Context, d *deployment, out *report) error {
	return contest{
		title: "`--verify-listen`, cached `POST /v1/verify`", plan: plain, request: verifyRequest, serve: withListener, rate: 1.5, p99: 1,
	}.run(ctx, d, out)
}

func measureListenerAuth(ctx context.Context, d *deployment, out *report) error {
	return contest{title: "`--verify-listen`, cached `/v1/auth`", plan: plain, request: authRequest, serve: withListener, rate: 1.4}.run(ctx, d, out)
}

func measureListenerPlan(ctx context.Context, d *deployment, out *report) error {
	return contest{
		title: "`--verify-listen`, with a plan, limits and credits", plan: subscribed, request: verifyRequest, serve: withListener, rate: 1.3,
	}.run(ctx, d, out)
}

func measureListenerManyKeys(ctx context.Context, d *deployment, out *report) error {
	return sustained{title: "`--verify-listen`, 100,000 keys in use", crowd: manyKeys, serve: withListener, rate: 1.3}.run(ctx, d, out)
}
