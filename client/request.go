package client

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"
)

const (
	attempts     = 3
	firstBackoff = 200 * time.Millisecond
	// maxAnswerSize is far above the largest page that the server's limits allow.
	maxAnswerSize = 64 << 20
)

// keyShape finds a key that was passed where an id belongs.
var keyShape = regexp.MustCompile(`_(sk|pk|mk|gk)_(live|test)_[0-9A-Za-z]{44}_`)

type request struct {
	method string
	// route is the path, in which id takes the place of "{id}".
	route, id string
	query     url.Values
	body      any
	ifMatch   string
	// repeatable says that sending the request twice does no more than sending it once.
	repeatable bool
	anonymous  bool // a verification, which goes without the client's own key
	sendsKeys  bool // the body holds customers' keys
	// keyed says that the route takes an idempotency key, which sendKeyed sets.
	keyed          bool
	idempotencyKey string
	// wait is how long the server has been asked to hold the request.
	wait time.Duration
	// tryTimeout, unless zero, replaces the usual bound on one try.
	tryTimeout time.Duration
	// spendsNothing, for a verification, says whether it may be sent to another
	// node although the first may have judged it. Nil says no.
	spendsNothing func() bool
}

// local reports whether r is for a route of local verification, which an earlier release lacks.
func (r request) local() bool {
	return r.route == "/v1/verify/local" || r.route == "/v1/verify/lease" || r.route == "/v1/verify/report"
}

// call sends r and decodes the answer as a T.
func call[T any](ctx context.Context, c *Client, r request) (T, error) {
	var zero, v T
	answer, err := c.send(ctx, r)
	if err != nil {
		return zero, err
	}
	if !bytes.HasPrefix(bytes.TrimSpace(answer), []byte("{")) || json.Unmarshal(answer, &v) != nil {
		// The decoder's error is left out because it can quote the answer.
		return zero, fmt.Errorf("%s %s: the answer is not from Keyhold's API", r.method, r.route)
	}
	return v, nil
}

func (c *Client) send(ctx context.Context, r request) ([]byte, error) {
	target, err := r.target()
	if err != nil {
		return nil, err
	}
	var body []byte
	if r.body != nil {
		if body, err = json.Marshal(r.body); err != nil {
			return nil, fmt.Errorf("encode the request: %w", err)
		}
	}
	if c.timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.timeout+r.wait)
		defer cancel()
	}
	if r.keyed {
		return c.sendKeyed(ctx, r, target, body)
	}
	return c.repeat(ctx, r, func() ([]byte, error) { return c.sendOnce(ctx, r, target, body) })
}

// repeat tries r as often as it may be. Waiting for an earlier try that is
// still in progress uses up no attempt.
func (c *Client) repeat(ctx context.Context, r request, try func() ([]byte, error)) ([]byte, error) {
	for attempt, backoff := 1, firstBackoff; ; {
		answer, err := try()
		pause := inProgressPause
		switch {
		case err == nil || !r.repeatable || ctx.Err() != nil:
			return answer, err
		case inProgress(err):
		case attempt == max(attempts, len(c.nodes.all)) || !transient(err):
			return answer, err
		default:
			attempt, pause, backoff = attempt+1, backoff, min(3*backoff, time.Second)
		}
		select {
		case <-time.After(pause/2 + rand.N(pause/2)): //nolint:gosec // Jitter guards no secret.
		case <-ctx.Done():
			return nil, fmt.Errorf("%w, after: %w", ctx.Err(), err)
		}
	}
}

// target is the request's path and query. It refuses an id that would lead to
// another route, and a secret, because proxies log URLs.
func (r request) target() (string, error) {
	target := r.route
	if strings.Contains(target, "{id}") {
		if r.id == "" || r.id == "." || r.id == ".." || strings.Contains(r.id, "/") {
			return "", errors.New(`an id cannot be empty, "." or "..", or hold a slash`)
		}
		target = strings.Replace(target, "{id}", url.PathEscape(r.id), 1)
	}
	if len(r.query) > 0 {
		target += "?" + r.query.Encode()
	}
	if keyShape.MatchString(target) {
		return "", errors.New("a key's secret was given in place of an id or a filter, and was not sent")
	}
	return target, nil
}

// open sends r to the node at base and returns the response, whatever its status.
func (c *Client) open(ctx context.Context, r request, base, target string, body []byte) (*http.Response, error) {
	req, err := http.NewRequestWithContext(ctx, r.method, base+target, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", "application/json, application/problem+json")
	req.Header.Set("User-Agent", "keyhold-go")
	if r.ifMatch != "" {
		req.Header.Set("If-Match", r.ifMatch)
	}
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	if key := c.key.Reveal(); key != "" && !r.anonymous {
		req.Header.Set("Authorization", "Bearer "+key)
	}
	if r.idempotencyKey != "" {
		req.Header.Set(idempotencyHeader, r.idempotencyKey)
		// The transport would repeat a request with this header unseen, and sendKeyed must know of every try.
		req.GetBody = nil
	}
	resp, err := c.httpFor(r, req).Do(req)
	if err != nil {
		return nil, r.unanswered(base, err)
	}
	return resp, nil
}

// sendOnce has r take effect at most once, on whichever node.
func (c *Client) sendOnce(ctx context.Context, r request, target string, body []byte) (answer []byte, err error) {
	err = c.failOver(ctx, r, func(ctx context.Context, base string) (err error) {
		answer, err = c.sendTo(ctx, r, base, target, body)
		return err
	})
	return answer, err
}

func (c *Client) sendTo(ctx context.Context, r request, base, target string, body []byte) ([]byte, error) {
	resp, err := c.open(ctx, r, base, target, body)
	if err != nil {
		return nil, err
	}
	defer func() { _ = resp.Body.Close() }()
	answer, err := io.ReadAll(io.LimitReader(resp.Body, maxAnswerSize))
	if err != nil {
		return nil, r.unanswered(base, err)
	}
	if resp.StatusCode/100 != 2 {
		return nil, newError(resp, answer)
	}
	return answer, nil
}

// unanswered names the route and not the id, which may be a secret of an unknown shape.
func (r request) unanswered(base string, err error) error {
	if e, ok := errors.AsType[*url.Error](err); ok {
		err = e.Err
	}
	return &url.Error{Op: r.method, URL: base + r.route, Err: err}
}

func transient(err error) bool {
	e, answered := errors.AsType[*Error](err)
	return !answered || e.Status == http.StatusBadGateway ||
		e.Status == http.StatusServiceUnavailable || e.Status == http.StatusGatewayTimeout
}
