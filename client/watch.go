package client

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

const (
	watchTick     = 250 * time.Millisecond
	watchInterval = 5 * time.Second
	watchPatience = 30 * time.Second
)

// A RefusedError is the cause with which a watch ends when its key has stopped working.
type RefusedError struct{ Verdict Verdict }

func (e *RefusedError) Error() string { return fmt.Sprintf("the key is refused: %s", e.Verdict.Code) }

// Watch returns a context for a stream or a WebSocket. It ends within about five
// seconds of the key's ceasing to pass r, with a [*RefusedError] as its
// [context.Cause], and also when the server has given no verdict for thirty. It
// spends and counts nothing, and looks at no limit. Call stop when the stream ends.
func (c *Client) Watch(ctx context.Context, key Secret, r VerifyRequest) (_ context.Context, stop context.CancelFunc) {
	none := new(leases)
	none.current.Store(new(lease))
	return c.watch(ctx, none, key, r)
}

// Watch is [Client.Watch], but hears of a change within half a second, and asks
// the server only then and once a minute.
func (l *Local) Watch(ctx context.Context, key Secret, r VerifyRequest) (_ context.Context, stop context.CancelFunc) {
	return l.client.watch(ctx, &l.leases, key, r)
}

func (c *Client) watch(ctx context.Context, names *leases, key Secret, r VerifyRequest) (context.Context, context.CancelFunc) {
	ctx, end := context.WithCancelCause(ctx)
	r.Reserve = 0
	q := localQuestion{revealed: revealed{key.Reveal(), r.clone()}, Watch: true}
	go func() {
		for ctx.Err() == nil {
			if err := c.watchOnce(ctx, names, q); err != nil {
				end(err)
			}
		}
	}()
	return ctx, func() { end(nil) }
}

// watchOnce gets a verdict, and waits until another is needed.
func (c *Client) watchOnce(ctx context.Context, names *leases, q localQuestion) error {
	number, asked := names.current.Load().number, time.Now()
	answer, err := c.insist(ctx, q)
	if code := answer.Verdict.Code; err != nil || code != CodeValid && code != CodeRateLimited && code != CodeOutOfCredits {
		return cmp.Or[error](err, &RefusedError{answer.Verdict})
	}
	k := cmp.Or(answer.Keep, &keep{Millis: watchInterval.Milliseconds()})
	needs, until, unleased := claim{k.Names, number}, after(asked, k.Millis), after(asked, watchInterval.Milliseconds())
	for sleep(ctx, watchTick) {
		names.looks.Add(1)
		lease, now := names.current.Load(), time.Now()
		leased := lease.until.running(now) && lease.store == k.Store
		if !until.running(now) || !leased && !unleased.running(now) || leased && !names.stands(&needs, lease) {
			break
		}
	}
	return nil
}

func (c *Client) insist(ctx context.Context, q localQuestion) (localAnswer, error) {
	ctx, cancel := context.WithTimeout(ctx, watchPatience)
	defer cancel()
	for {
		if answer, err := c.askLocal(ctx, q); err == nil || !sleep(ctx, time.Second) {
			return answer, err
		}
	}
}
