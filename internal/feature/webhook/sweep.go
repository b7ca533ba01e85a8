package webhook

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
)

// lags is how far behind the clock each cursor reads the outbox. A pointer is
// dated before it is written, so it can land behind a cursor; a later one then
// finds it. The first suits an ordinary write, the second a slow one, the third
// a batch replayed from its log, and the last one replayed from hints, which
// Cassandra keeps for three hours.
var lags = [...]time.Duration{400 * time.Millisecond, 5 * time.Second, 3 * time.Minute, 4 * time.Hour}

const (
	sweepInterval = 250 * time.Millisecond
	// maxStride bounds one step, so that a cursor that is catching up does not
	// hold up the others, and its progress is kept.
	maxStride = 30 * time.Minute
	// clockSlack is more than the clocks of two fit nodes can differ by.
	clockSlack = 2 * time.Second
)

// sweeper turns the outbox's pointers into deliveries.
type sweeper struct {
	*workers
	progress sync.Mutex
	cursors  [len(lags)]key.ID
}

func (s *sweeper) position() []key.ID {
	s.progress.Lock()
	defer s.progress.Unlock()
	return slices.Clone(s.cursors[:])
}

// resume starts a worker for every webhook, since any may have deliveries
// pending, and moves the cursors past what no webhook can want.
func (s *sweeper) resume(ctx context.Context) error {
	now := s.config.Now()
	oldest := now.Add(-time.Second)
	err := EachSet(ctx, s.store, func(set *Set) error {
		for _, w := range set.Webhooks {
			if !w.Ended() {
				oldest = key.Sooner(oldest, w.ID.Time())
				s.notify(ctx, endpoint{w.AccountID, w.ID}, w.ID.Time())
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	floor := key.IDAt(key.Later(oldest, now.Add(-DeliveryWindow)))
	s.progress.Lock()
	defer s.progress.Unlock()
	for i, cursor := range s.cursors {
		if cursor.Compare(floor) < 0 {
			s.cursors[i] = floor
		}
	}
	return nil
}

func (s *sweeper) sweep(ctx context.Context) {
	for err := s.resume(ctx); err != nil && wait.For(ctx, pollInterval); err = s.resume(ctx) {
		s.complain(ctx, err)
	}
	for pause := time.Duration(0); wait.For(ctx, pause); {
		pause = sweepInterval
		for i := range lags {
			behind, err := s.step(ctx, i)
			if err != nil {
				s.complain(ctx, err)
				pause = pollInterval
				break
			}
			if behind {
				pause = 0
			}
		}
	}
}

// step moves one cursor on, and reports whether it has further to go.
func (s *sweeper) step(ctx context.Context, i int) (behind bool, err error) {
	if err := s.config.Fit(); err != nil {
		return false, err
	}
	now := s.config.Now()
	cursor, until := s.position()[i], now.Add(-lags[i])
	if cursor.Time().After(now.Add(clockSlack)) {
		// The clock has been put back, and new events are dated behind the cursor.
		cursor = key.IDAt(until.Add(-time.Minute))
	}
	switch gap := until.Sub(cursor.Time()); {
	case gap < min(lags[i]/4, time.Minute):
		return false, nil
	case gap > maxStride:
		behind, until = true, cursor.Time().Add(maxStride)
	}
	next := key.IDAt(until)
	pointers, err := s.store.Pointers(ctx, cursor, next, pageSize)
	if err == nil && len(pointers) > 0 {
		err = s.fanOut(ctx, pointers)
	}
	if err != nil {
		return false, err
	}
	if len(pointers) == pageSize {
		behind, next = true, pointers[pageSize-1].EventID
	}
	s.progress.Lock()
	defer s.progress.Unlock()
	s.cursors[i] = next
	return behind, nil
}

// fanOut sees to it that each pointer has a delivery for each webhook that wants it.
func (s *sweeper) fanOut(ctx context.Context, pointers []Pointer) error {
	sets := map[key.AccountID]func() (Set, error){}
	setOf := func(account key.AccountID) func() (Set, error) {
		if sets[account] == nil {
			sets[account] = sync.OnceValues(func() (Set, error) { return s.store.Webhooks(ctx, account) })
		}
		return sets[account]
	}
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(storeCalls)
	for i := 0; i < len(pointers) && failed.Err() == nil; i++ {
		p := pointers[i]
		listeners := []func() (Set, error){setOf(key.NoAccount)}
		if p.AccountID != key.NoAccount {
			listeners = append(listeners, setOf(p.AccountID))
		}
		group.Go(func() error {
			var wanting []endpoint
			for _, read := range listeners {
				set, err := read()
				if err != nil {
					return err
				}
				for _, w := range set.Webhooks {
					if w.Wants(&p) {
						wanting = append(wanting, endpoint{w.AccountID, w.ID})
					}
				}
			}
			return s.enqueue(ctx, p, wanting)
		})
	}
	return errors.Join(group.Wait(), ctx.Err())
}

func (s *sweeper) enqueue(ctx context.Context, p Pointer, wanting []endpoint) error {
	if len(wanting) > 0 && !p.Expiring.IsZero() {
		if happened, err := s.announce(ctx, p); !happened {
			return err
		}
	}
	p.Expiring = key.ID{}
	for _, to := range wanting {
		d, err := s.store.Delivery(ctx, to.id, p.EventID)
		if errors.Is(err, store.ErrNotFound) {
			// Dated by the event, so that it never replaces the record of an attempt.
			at := p.EventID.Time()
			err = s.store.PutDelivery(ctx, to.id, &Delivery{Pointer: p, Status: Pending, NextAttemptAt: at, UpdatedAt: at})
		}
		if err != nil {
			return err
		}
		if d.Attempts == 0 {
			s.notify(ctx, to, p.EventID.Time())
		}
	}
	return nil
}

// announce records a foreseen key.expiring if it still holds, and reports
// whether the event exists.
func (s *sweeper) announce(ctx context.Context, p Pointer) (bool, error) {
	if _, err := s.store.Event(ctx, p.AccountID, p.EventID); !errors.Is(err, store.ErrNotFound) {
		return err == nil, err
	}
	k, err := s.store.Key(ctx, p.Expiring)
	if errors.Is(err, store.ErrUnavailable) {
		return false, err
	}
	if err != nil {
		return false, nil //nolint:nilerr // A key that is lost or damaged must not hold up every other event.
	}
	e := ExpiringEvent(&k, p.EventID, s.config.Now())
	if e == nil {
		return false, nil
	}
	err = s.store.AddEvent(ctx, e)
	return err == nil, err
}
