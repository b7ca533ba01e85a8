// Package cache keeps verdict-ready keys in memory and keeps the revocation
// promise: once a change has returned, no later lookup on any node misses it.
//
// Nothing is ever removed to invalidate it. Every invalidation takes the next
// number of a sequence and stamps it on what it names; every entry remembers
// the number that was current before its read began; and an entry counts only
// while no stamp on it is higher. A slow fill therefore cannot bring an old
// state back, whenever it lands, and dropping a whole account costs one store.
//
// Between nodes, a Lease carries the invalidations.
package cache

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/maypok86/otter/v2"
	"golang.org/x/sync/singleflight"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

const (
	// Patience is how long after a request began a lookup gives up.
	Patience = 4 * time.Second

	// Unknown keys are remembered briefly, apart from real ones.
	unknownTTL  = 5 * time.Second
	unknownSize = 10_000

	// bytesPerKey is the size of settings at which a key counts as one more.
	bytesPerKey = 512
)

// Config sizes a cache.
type Config struct {
	TTL        time.Duration    // how long one read serves; zero turns the cache off
	Size       int              // in keys; one with large settings counts as several
	ServeStale time.Duration    // how much longer keys pass in an outage; zero for not at all
	Now        func() time.Time // must carry a monotonic reading
}

// Fingerprint stands for a presented key, so that the cache holds no secret.
type Fingerprint [sha256.Size]byte

// FingerprintOf hashes s without copying it.
func FingerprintOf(s key.Secret) Fingerprint {
	return sha256.Sum256(unsafe.Slice(unsafe.StringData(s.Reveal()), len(s)))
}

type entry struct {
	grant    *key.Grant    // nil for a key that was not found
	sequence uint64        // current before the read began
	readAt   time.Duration // when the read began, since the cache's epoch
}

// Cache is the memory of one node.
type Cache struct {
	config Config
	epoch  time.Time
	lease  *Lease // nil when this process alone writes to the store

	known, unknown *otter.Cache[Fingerprint, entry]
	stamps         stamps
	flights        singleflight.Group
	gates          [trafficKinds]gate

	imports     atomic.Pointer[imports]
	importsTurn chan struct{}
}

// New returns the cache of a process that has its store to itself. See Follow
// for a store that is shared.
func New(config Config) *Cache {
	return &Cache{
		config: config,
		epoch:  config.Now(),
		known: otter.Must(&otter.Options[Fingerprint, entry]{
			MaximumWeight: uint64(max(config.Size, 1)),
			Weigher:       func(_ Fingerprint, e entry) uint32 { return uint32(1 + e.grant.SettingsSize()/bytesPerKey) },
		}),
		unknown: otter.Must(&otter.Options[Fingerprint, entry]{MaximumSize: unknownSize}),
		gates:   [trafficKinds]gate{newGate(), newGate(), newGate()},

		importsTurn: make(chan struct{}, 1),
	}
}

// Peek returns a key's grant if the cache can vouch for it at once, for a
// request that began at now, and otherwise nil. It does not allocate.
func (c *Cache) Peek(fp Fingerprint, now time.Time) *key.Grant {
	if c.config.TTL == 0 {
		return nil
	}
	e, ok := c.known.GetIfPresent(fp)
	// The lease comes before the stamps: a poll stamps first and renews second.
	if ok && c.lease.covers(now) && c.current(e, now) {
		return e.grant
	}
	return nil
}

// Read fetches one key from the store.
type Read func(context.Context) (*key.Grant, error)

// Result is what Load found.
type Result struct {
	Grant *key.Grant // nil if there is no such key
	Read  bool       // this request waited for a read of the key
	Stale bool       // the store is out of reach, and this is its last word
}

// Load answers what Peek could not, by waiting for the lease or by calling read.
func (c *Cache) Load(ctx context.Context, fp Fingerprint, traffic Traffic, now time.Time, read Read) (Result, error) {
	ctx, cancel := context.WithTimeout(ctx, Patience-c.config.Now().Sub(now))
	defer cancel()
	if c.config.TTL == 0 || c.lease.skewed() {
		e, err := c.read(ctx, read)
		return Result{Grant: e.grant, Read: true}, err
	}

	e, cached := c.known.GetIfPresent(fp)
	if c.lease.failing() && c.mayServeStale(e, now) {
		return Result{Grant: e.grant, Stale: true}, nil
	}
	if !cached {
		e, cached = c.unknown.GetIfPresent(fp)
	}
	var err error
	if cached && c.current(e, now) {
		if err = c.lease.await(ctx, now); err == nil && c.current(e, now) {
			return Result{Grant: e.grant}, nil
		}
	}
	if err == nil || errors.Is(err, ErrClockSkew) {
		if e.grant == nil {
			read = c.gates[traffic].guard(read)
		}
		var fresh entry
		if fresh, err = c.fill(ctx, fp, now, read); err == nil {
			return Result{Grant: fresh.grant, Read: true}, nil
		}
	}
	if errors.Is(err, store.ErrUnavailable) && c.mayServeStale(e, now) {
		return Result{Grant: e.grant, Stale: true}, nil
	}
	return Result{}, err
}

// fill reads a key once for all the requests that miss it together.
func (c *Cache) fill(ctx context.Context, fp Fingerprint, now time.Time, read Read) (entry, error) {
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
	e.sequence, e.readAt = c.stamps.sequence.Load(), c.config.Now().Sub(c.epoch)
	if e.grant, err = read(ctx); errors.Is(err, store.ErrNotFound) {
		return e, nil
	}
	return e, err
}

func (c *Cache) keep(fp Fingerprint, e entry) {
	if e.grant != nil {
		c.known.Set(fp, e)
		return
	}
	c.known.Invalidate(fp)
	c.unknown.Set(fp, e)
}

// current reports whether e is within its time and has not been invalidated.
func (c *Cache) current(e entry, now time.Time) bool {
	ttl := c.config.TTL
	if e.grant == nil {
		ttl = min(ttl, unknownTTL)
	}
	return now.Sub(c.epoch)-e.readAt < ttl && c.stamps.spare(e)
}

// mayServeStale reports whether e was last usable within ServeStale of now.
func (c *Cache) mayServeStale(e entry, now time.Time) bool {
	then := now.Add(-c.config.ServeStale)
	return c.config.ServeStale > 0 && e.grant != nil && !c.lease.covers(now) && c.lease.covers(then) && c.current(e, then)
}

// Len estimates the number of real keys held.
func (c *Cache) Len() int { return c.known.EstimatedSize() }
