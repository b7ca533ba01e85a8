package client

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	// patience is how long a call holds up the checks behind it. A key that the
	// server has to read from its store should not set everybody's pace.
	patience = 2 * time.Millisecond
	// checkTimeout leaves room for a batch that fails after the server's own
	// five seconds, and for the single calls after it.
	checkTimeout = 12 * time.Second

	maxBatchChecks = 1000
	maxBatchBytes  = 1 << 20
)

// A check is one request's question, waiting for its verdict.
type check struct {
	Question
	ctx     context.Context
	verdict Verdict
	err     error
	done    chan struct{}
}

func (k *check) answer(v Verdict, err error) {
	k.verdict, k.err = v, err
	close(k.done)
}

// size is at least that of the question's JSON, where an escaped byte takes six.
func (k *check) size() int {
	size := 512 + 6*(len(k.Key.Reveal())+len(k.Operation))
	for _, scope := range k.Scopes {
		size += len(scope) + 3
	}
	return size
}

// A checkQueue holds the checks that have not been sent. While it is busy,
// exactly one goroutine or timer is due to call take.
type checkQueue struct {
	mu      sync.Mutex
	waiting []*check
	busy    bool
}

// add reports whether the queue was idle, which makes its caller the one to take.
func (q *checkQueue) add(k *check) (idle bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	idle = !q.busy
	q.waiting, q.busy = append(q.waiting, k), true
	return idle
}

// take empties the queue. If it was empty already, the queue becomes idle.
func (q *checkQueue) take() (checks []*check) {
	q.mu.Lock()
	defer q.mu.Unlock()
	checks, q.waiting, q.busy = q.waiting, nil, len(q.waiting) > 0
	return checks
}

// verifyBatched is Verify for questions that may share a call. The call runs
// under no caller's context, so one that gives up takes nobody with it.
func (c *Client) verifyBatched(ctx context.Context, q Question) (Verdict, error) {
	k := &check{Question: q, ctx: ctx, done: make(chan struct{})}
	if c.checks.add(k) {
		go c.drainChecks()
	}
	select {
	case <-k.done:
		return k.verdict, k.err
	case <-ctx.Done():
		return Verdict{}, ctx.Err()
	}
}

// drainChecks sends what waits until nothing does, or until a call outlasts the
// patience and the timer takes over.
func (c *Client) drainChecks() {
	for {
		checks := c.checks.take()
		if len(checks) == 0 {
			return
		}
		successor := time.AfterFunc(patience, c.drainChecks)
		var batch []*check
		size := 0
		for _, k := range checks {
			if k.ctx.Err() != nil {
				continue // a request that is over spends nothing
			}
			if len(batch) == maxBatchChecks || size+k.size() > maxBatchBytes {
				go c.sendChecks(batch)
				batch, size = nil, 0
			}
			batch, size = append(batch, k), size+k.size()
		}
		c.sendChecks(batch)
		if !successor.Stop() {
			return
		}
	}
}

func (c *Client) sendChecks(batch []*check) {
	ctx, cancel := context.WithTimeout(context.Background(), max(checkTimeout, 2*c.verifyTimeout+2*time.Second))
	defer cancel()
	if len(batch) > 1 {
		batch = c.sendTogether(ctx, batch)
	}
	var singles sync.WaitGroup
	for _, k := range batch {
		if k.ctx.Err() == nil {
			singles.Go(func() { k.answer(c.Verify(ctx, k.Key, k.VerifyRequest)) })
		}
	}
	singles.Wait()
}

// sendTogether answers the checks that it can, and returns those to ask about
// alone: the ones left undecided, or all if the batch was turned down for what
// may be one entry's fault. A batch that got no answer may have been spent, so
// only its checks that spend nothing are asked again.
func (c *Client) sendTogether(ctx context.Context, batch []*check) (unanswered []*check) {
	questions := make([]Question, len(batch))
	for i, k := range batch {
		questions[i] = k.Question
	}
	verdicts, err := c.VerifyPartial(ctx, questions)
	if e, ok := errors.AsType[*Error](err); ok && (e.Code != "" || e.Status/100 == 4) {
		return batch
	}
	for i, k := range batch {
		switch {
		case err != nil && !c.unmetered.spendsNothing(k.Key, &k.VerifyRequest):
			k.answer(Verdict{}, err)
		case err != nil || verdicts[i] == nil:
			unanswered = append(unanswered, k)
		default:
			k.answer(*verdicts[i], nil)
		}
	}
	return unanswered
}
