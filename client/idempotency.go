package client

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const (
	idempotencyHeader = "Idempotency-Key"
	idempotentParam   = "idempotent"
	inProgressPause   = time.Second
)

// ErrNoIdempotency means that a call under [WithIdempotencyKey] was not made,
// because the server would not have honoured its key.
var ErrNoIdempotency = errors.New("the server is too old for idempotency keys, or a proxy drops the header")

type idempotencyContextKey struct{}

// WithIdempotencyKey returns a context for one call that creates, rotates or
// sets credits. For 24 hours that call can be made again under the same key,
// also by another process with the same credential, and gets the first answer.
// The key is 1 to 255 printable ASCII characters, and should be random.
//
// Without it each such call has a key of its own, which covers only the
// client's own retries.
func WithIdempotencyKey(ctx context.Context, key string) context.Context {
	return context.WithValue(ctx, idempotencyContextKey{}, key)
}

// sendKeyed repeats a call under an idempotency key. An older node would ignore
// the header and do the work each time, so the request also has a parameter
// that such a node refuses. Only if it refuses the first try is nothing in
// doubt, and the call is then sent without a key.
func (c *Client) sendKeyed(ctx context.Context, r request, target string, body []byte) ([]byte, error) {
	key, chosen := ctx.Value(idempotencyContextKey{}).(string)
	if !chosen {
		key = rand.Text()
	} else if key == "" || strings.ContainsFunc(key, func(r rune) bool { return r < ' ' || r > '~' || r == '"' }) || len(key) > 255 {
		return nil, errors.New("an idempotency key must be 1 to 255 printable ASCII characters other than a double quote")
	}
	keyed, separator := r, "?"
	if keyed.idempotencyKey, keyed.repeatable = key, true; len(r.query) > 0 {
		separator = "&"
	}
	var doubt error // from the last try that may have done the work
	answer, err := c.repeat(ctx, keyed, func() ([]byte, error) {
		answer, err := c.sendOnce(ctx, keyed, target+separator+idempotentParam+"=true", body)
		switch {
		case err != nil && (transient(err) || inProgress(err)):
			doubt = err
		case doubt != nil && keyRefused(err):
			return nil, doubt
		}
		return answer, err
	})
	switch e, _ := errors.AsType[*Error](err); {
	case keyRefused(err) && chosen:
		return nil, ErrNoIdempotency
	case keyRefused(err):
		return c.repeat(ctx, r, func() ([]byte, error) { return c.sendOnce(ctx, r, target, body) })
	case doubt != nil && e != nil && (e.Status == http.StatusUnauthorized || e.Status == http.StatusForbidden || e.Status == http.StatusTooManyRequests):
		// The retry was turned away unheard, as when a key has rotated itself
		// with no grace, so what the first try did is still not known.
		return nil, fmt.Errorf("%w; a retry was refused: %s", doubt, e.Error())
	}
	return answer, err
}

func keyRefused(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == CodeInvalidRequest && (e.Field == idempotentParam || e.Field == idempotencyHeader)
}

func inProgress(err error) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == CodeInProgress
}
