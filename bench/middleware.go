package main

import "context"

// measureMiddleware loads two backends that ask one Keyhold. It shares their
// core, so a request pays for the work on both ends of its check.
func measureMiddleware(ctx context.Context, d *deployment, out *report) error {
	p, err := d.populate(ctx, plain)
	if err != nil {
		return err
	}
	keyhold, err := startServer(ctx, pinned(d.serverCPU, d.serveCommand()))
	if err != nil {
		return err
	}
	defer keyhold.stop()
	requests := p.requests(guardedRequest)
	const title = "a backend behind the Go middleware"
	r, err := compare(ctx, d.options, title+" against one call per request (CPU is the backend's alone)",
		side{command: []string{d.backend, "--keyhold", keyhold.url}, requests: requests},
		side{command: []string{d.backend, "--keyhold", keyhold.url, "--single"}, requests: requests})
	if err != nil {
		return err
	}
	out.details = append(out.details, r)
	out.atLeast(title+", requests", 2, "one call per request", r.ratio(slice.rate), r.rates())
	return nil
}

func guardedRequest(key string) string {
	return "GET /orders/7 HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer " + key + "\r\n\r\n"
}
