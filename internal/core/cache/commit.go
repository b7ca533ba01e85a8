package cache

import (
	"context"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/store"
)

// republishAttempts bounds the wait for a database that stays slow.
const republishAttempts = 4

// Drop invalidates, on this node, what the change names.
func (c *Cache) Drop(change store.Change) { c.invalidate(change, 0) }

// Writable returns an error while this node must not acknowledge changes.
func (c *Cache) Writable() error { return c.lease.writable() }

// Commit runs write, which makes the change in the store, and returns nil only
// once every later lookup on every node and client will see it.
func (c *Cache) Commit(ctx context.Context, change store.Change, write func() error) error {
	began := c.config.Now()
	err := write()
	c.Drop(change) // after an error too: the write may have landed
	if err == nil {
		c.outlastLoans()
		err = store.Unfinished(c.lease.outlast(ctx, change, began))
	}
	if errors.Is(err, store.ErrUnknownOutcome) {
		c.lease.doubt(change)
	}
	return err
}

// outlast returns once no node can still be using a lease from before a write
// that began at began and has just ended.
func (l *Lease) outlast(ctx context.Context, change store.Change, began time.Time) error {
	if l == nil {
		return nil
	}
	for attempt := 0; ; attempt++ {
		now := l.clock.now()
		if err := l.clock.check(now); err != nil {
			return err
		}
		if within(now, began, store.SlowWrite) && l.clock.check(began) == nil {
			break
		}
		if attempt == republishAttempts {
			return errors.New("the database is too slow for other nodes to be sure to see the change")
		}
		began = now
		if err := l.feed.Publish(ctx, change); err != nil {
			return err
		}
	}
	if !l.SkipWait {
		time.Sleep(Term)
	}
	return nil
}
