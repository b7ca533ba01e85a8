package webhook

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	// inFlight bounds the requests to one webhook. There is no bound on all
	// together, which slow endpoints could use up.
	inFlight = 8
	// restPerRow spaces out the readings of a long backlog, whose retries would
	// otherwise fall due all the time.
	restPerRow = time.Millisecond
)

type endpoint struct {
	account key.AccountID
	id      key.ID
}

// workers runs one goroutine for each webhook that has deliveries pending. The
// deliveries stay in the store: a worker knows only where to read, and when.
type workers struct {
	*Sender
	running sync.WaitGroup
	reading chan struct{} // bounds the workers that read at once

	mu   sync.Mutex
	open map[endpoint]*worker
}

type worker struct {
	fresh time.Time // of the oldest event that it has been told of and not read
	wake  chan struct{}
}

// backlog sums up the deliveries that a worker has left pending.
type backlog struct{ oldest, due time.Time }

func (b *backlog) add(event, due time.Time) {
	b.oldest, b.due = key.Sooner(b.oldest, event), key.Sooner(b.due, due)
}

// notify says that a webhook may have deliveries of events from since onwards.
func (ws *workers) notify(ctx context.Context, to endpoint, since time.Time) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	l := ws.open[to]
	if l == nil {
		l = &worker{wake: make(chan struct{}, 1)}
		ws.open[to] = l
		ws.running.Go(func() { ws.run(ctx, to, l) })
	}
	l.fresh = key.Sooner(l.fresh, since)
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// take returns what the worker has been told of. If that is nothing and the worker
// is idle, it closes the worker.
func (ws *workers) take(to endpoint, l *worker, idle bool) (since time.Time, closed bool) {
	ws.mu.Lock()
	defer ws.mu.Unlock()
	since, l.fresh = l.fresh, time.Time{}
	if closed = idle && since.IsZero(); closed {
		delete(ws.open, to)
	}
	return since, closed
}

func (ws *workers) run(ctx context.Context, to endpoint, l *worker) {
	for left := (backlog{}); ctx.Err() == nil; {
		since, closed := ws.take(to, l, left.due.IsZero())
		if closed {
			return
		}
		if !left.due.IsZero() && !left.due.After(ws.config.Now()) {
			since, left = key.Sooner(since, left.oldest), backlog{}
		}
		if since.IsZero() {
			select {
			case <-ctx.Done():
			case <-l.wake:
			case <-time.After(left.due.Sub(ws.config.Now())):
			}
			continue
		}
		switch err := ws.work(ctx, to, since, &left); {
		case errors.Is(err, errEnded):
			left = backlog{}
		case err != nil:
			ws.complain(ctx, err)
			left.add(since, ws.config.Now().Add(pollInterval))
		}
	}
}

// work attempts what is due among the deliveries of events from since onwards,
// and adds to left those that stay pending.
func (ws *workers) work(ctx context.Context, to endpoint, since time.Time, left *backlog) error {
	now := ws.config.Now()
	span := Span{After: key.IDAt(key.Later(since, now.Add(-DeliveryWindow))), Before: key.IDAt(now.Add(time.Minute))}
	var (
		mu    sync.Mutex
		found backlog
		rows  int
		err   error
	)
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(inFlight)
	for more := true; more && failed.Err() == nil; {
		var page []Delivery
		ws.reading <- struct{}{}
		page, err = ws.store.Deliveries(ctx, to.id, span, pageSize)
		<-ws.reading
		more, rows = len(page) == pageSize, rows+len(page)
		for _, d := range page {
			if span.After = d.EventID; d.Status != Pending || failed.Err() != nil {
				continue
			}
			group.Go(func() (err error) {
				if !d.NextAttemptAt.After(ws.config.Now()) {
					err = ws.attempt(ctx, to, &d)
				}
				mu.Lock()
				defer mu.Unlock()
				if d.Status == Pending {
					found.add(d.EventID.Time(), d.NextAttemptAt)
				}
				return err
			})
		}
	}
	if err = cmp.Or(group.Wait(), err); err == nil && !found.due.IsZero() {
		left.add(found.oldest, key.Later(found.due, ws.config.Now().Add(time.Duration(rows)*restPerRow)))
	}
	return err
}
