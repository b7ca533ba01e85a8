package cache

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// Read fetches one key from the store.
type Read func(context.Context) (*key.Grant, error)

// Result is what Load found.
type Result struct {
	Grant *key.Grant // nil if there is no such key
	Read  bool       // this request waited for a read of the key
	Stale bool       // the store is out of reach, and this is its last word

	entry entry
}

// Load answers what Peek could not, by waiting for the lease or by calling read.
func (c *Cache) Load(ctx context.Context, fp key.Fingerprint, traffic Traffic, now time.Time, read Read) (Result, error) {
	return c.load(ctx, fp, &c.gates[traffic], now, read)
}

// load passes a key that it has never held through the gate, unless that is nil.
func (c *Cache) load(ctx context.Context, fp key.Fingerprint, gate *gate, now time.Time, read Read) (Result, error) {
	ctx, cancel := context.WithTimeout(ctx, Patience-c.config.Now().Sub(now))
	defer cancel()
	if c.config.TTL == 0 || c.lease.skewed() {
		e, err := c.read(ctx, read)
		return Result{Grant: e.grant, Read: true, entry: e}, err
	}
	e, cached := c.known.get(fp)
	if c.lease.failing() && c.mayServeStale(e, now) {
		return Result{Grant: e.grant, Stale: true, entry: e}, nil
	}
	if !cached {
		e, cached = c.unknown.get(fp)
	}
	var err error
	if cached && c.current(e, now) {
		if err = c.lease.await(ctx, now); err == nil && c.current(e, now) {
			return Result{Grant: e.grant, entry: e}, nil
		}
	}
	if err == nil || errors.Is(err, ErrClockSkew) {
		if !e.known && gate != nil {
			read = gate.guard(read)
		}
		var fresh entry
		if fresh, err = c.fill(ctx, fp, now, read); err == nil {
			return Result{Grant: fresh.grant, Read: true, entry: fresh}, nil
		}
	}
	if errors.Is(err, store.ErrUnavailable) && c.mayServeStale(e, now) {
		return Result{Grant: e.grant, Stale: true, entry: e}, nil
	}
	return Result{}, err
}

// fill reads a key once for all the requests that miss it together.
func (c *Cache) fill(ctx context.Context, fp key.Fingerprint, now time.Time, read Read) (entry, error) {
	for second := false; ; second = true {
		led := false
		flight := c.flights.DoChan(string(fp[:]), func() (any, error) {
			led = true
			// Others may be waiting, so the read outlives its own request.
			ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), Patience)
			defer cancel()
			e, err := c.read(ctx, read)
			if err == nil {
				c.keep(fp, e)
			}
			return e, err
		})
		select {
		case <-ctx.Done():
			return entry{}, fmt.Errorf("%w: %w", store.ErrUnavailable, ctx.Err())
		case result := <-flight:
			// A read that began after this request did is as good as its own,
			// and a second flight always has. An earlier one is a cached entry.
			e := result.Val.(entry)
			if result.Err != nil || led || second || c.lease.covers(now) && c.current(e, now) {
				return e, result.Err
			}
		}
	}
}

func (c *Cache) read(ctx context.Context, read Read) (e entry, err error) {
	e = c.beginRead()
	e.grant, err = read(ctx)
	e.known = e.grant != nil
	return e, store.AbsentIsFine(err)
}

func (c *Cache) keep(fp key.Fingerprint, e entry) {
	if e.known {
		c.known.set(fp, e)
		return
	}
	c.known.remove(fp)
	c.unknown.set(fp, e)
}
