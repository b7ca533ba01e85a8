package client

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptrace"
	"time"
)

const (
	probeTimeout = 2 * time.Second
	// maxClosedConnections is how many closed connections one try may come upon.
	maxClosedConnections = 3
)

// errNodeSilent ends a try that has had its time, while the call may have more.
var errNodeSilent = fmt.Errorf("the node did not answer in time: %w", context.DeadlineExceeded)

// failOver has try send r to one node after another, for as long as that can
// do nothing twice. It returns the error of the last try.
func (c *Client) failOver(ctx context.Context, r request, try func(ctx context.Context, base string) error) (err error) {
	nodes, due := c.nodes.order(r.local())
	for _, n := range due {
		go c.probe(n) //nolint:gosec // A probe outlives the call that starts it.
	}
	var lacking error
	for _, n := range nodes {
		var unsent bool
		unsent, err = c.tryNode(ctx, r, n, try)
		e, answered := errors.AsType[*Error](err)
		switch {
		case err == nil:
			return nil
		case answered && e.Status == http.StatusNotFound && r.local():
			c.nodes.lacks(n)
			lacking = err
		case ctx.Err() != nil || !nodeFailed(err):
			return err
		case unsent:
		case !r.anonymous:
			return err // repeat knows whether it may be sent again, and sendKeyed must see each doubt
		case r.repeatable || r.spendsNothing != nil && r.spendsNothing():
		case !answered || e.Code == "" || e.Code == CodeOutcomeUnknown:
			return err // it may have been charged
		}
		if ctx.Err() != nil {
			break
		}
	}
	if lacking != nil {
		return lacking // that node can still be asked at /v1/verify
	}
	return err
}

// tryNode makes one try and records what it shows about n. If unsent is true,
// the request surely did not reach the node.
func (c *Client) tryNode(ctx context.Context, r request, n *node, try func(context.Context, string) error) (unsent bool, err error) {
	late := ctx.Err() != nil
	if limit := c.tryTimeout(r); limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, limit, errNodeSilent)
		defer cancel()
	}
	var link link
	ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GetConn: link.asked, GotConn: link.got})
	err = try(ctx, n.url)
	for range maxClosedConnections {
		if !link.closedBeforeUse(err) {
			break
		}
		err = try(ctx, n.url)
	}
	conn, dialing := link.state()
	if conn != nil && err != nil && errors.Is(context.Cause(ctx), errNodeSilent) {
		_ = conn.Close() // HTTP/2 would go on using a connection that has been dropped
	}
	// A caller who gives up says nothing about the node, but a deadline that passes does.
	if !late && (ctx.Err() == nil || errors.Is(context.Cause(ctx), context.DeadlineExceeded)) {
		c.nodes.called(n, nodeFailed(err))
	}
	return dialing || link.closedBeforeUse(err), err
}

// tryTimeout bounds one try, so that a hung node leaves time for another.
func (c *Client) tryTimeout(r request) time.Duration {
	switch {
	case r.tryTimeout > 0:
		return r.tryTimeout
	case r.route == "/v1/verify/lease":
		return 0 // the node holds it on purpose, and it has a deadline of its own
	case r.anonymous:
		return c.verifyTimeout
	case r.repeatable && len(c.nodes.all) > 1 && c.timeout > 0:
		return c.timeout/attempts + r.wait
	}
	return 0
}

// nodeFailed reports whether err is the node's fault and not the request's.
func nodeFailed(err error) bool {
	e, answered := errors.AsType[*Error](err)
	return err != nil && (!answered || e.Code == "" || e.Status >= http.StatusInternalServerError)
}

// probe finds out whether a node that has failed is well again, at no request's expense.
func (c *Client) probe(n *node) {
	ctx, cancel := context.WithTimeout(context.Background(), probeTimeout)
	defer cancel()
	r := request{method: http.MethodGet, route: "/readyz", anonymous: true}
	resp, err := c.open(ctx, r, n.url, r.route, nil)
	if err == nil {
		_ = resp.Body.Close() // the status says it all
	}
	c.nodes.probed(n, err != nil || resp.StatusCode >= http.StatusInternalServerError)
}
