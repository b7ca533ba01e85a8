// Package cache keeps verdict-ready keys in memory and keeps the revocation
// promise: once a change has returned, no later lookup on any node misses it.
//
// Nothing is ever removed to invalidate it. Every invalidation takes the next
// number of a sequence and stamps it on what it names; every entry remembers
// the number that was current before its read began; and an entry counts only
// while no stamp on it is higher. A slow fill therefore cannot bring an old
// state back, whenever it lands, and dropping a whole account costs one store.
//
// Between nodes, a Lease carries the invalidations. An entry serves until one
// names it, so the database's work follows changes and not keys. Scan warms the
// cache, and finds what no change names. Lend extends the promise to clients.
package cache

import (
	"cmp"
	"math"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/keyhold/keyhold/internal/core/key"
)

const (
	// Patience is how long after a request began a lookup gives up.
	Patience = 4 * time.Second

	// UntilChanged is the TTL that sets no bound of its own.
	UntilChanged = time.Duration(math.MaxInt64)

	// maxAge bounds an entry's life where a scan is too slow to. Each key gets
	// from half of it to all of it, so that they do not all end together.
	maxAge = 24 * time.Hour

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

type entry struct {
	grant    *key.Grant    // nil for a key that was not found
	sequence uint64        // current before the read began
	readAt   time.Duration // when the read began, since the cache's epoch
	readWall uint32        // the same by the wall clock, in milliseconds that wrap

	// known is set for a real key, and for the absence of another form of one.
	known   bool
	uses    uint8 // recent reads, up to maxUses; each spares it one eviction
	catalog bool  // it dates the plans and roles, and no key
}

// Cache is the memory of one node.
type Cache struct {
	config Config
	epoch  time.Time
	lease  *Lease // nil when this process alone writes to the store

	known, unknown *table
	stamps         stamps
	journal        journal
	flights        singleflight.Group
	gates          [trafficKinds]gate

	imports snapshot[[]key.Algorithm] // invalidated as the absence of a key is
	catalog snapshot[*key.Catalog]

	prover  *prover
	scanned atomic.Int64
}

// New returns the cache of a process that has its store to itself. See Follow
// for a store that is shared.
func New(config Config) *Cache {
	c := &Cache{
		config:  config,
		epoch:   config.Now(),
		known:   newTable(config.Size),
		prover:  newProver(),
		unknown: newTable(unknownSize),
		gates:   [trafficKinds]gate{newGate(), newGate(), newGate()},

		imports: snapshot[[]key.Algorithm]{turn: make(chan struct{}, 1), maxAge: UntilChanged},
		catalog: snapshot[*key.Catalog]{turn: make(chan struct{}, 1), maxAge: min(cmp.Or(config.TTL, catalogAge), catalogAge), catalog: true},
	}
	c.stamps.init(config.Size)
	return c
}

func (e entry) weight() int {
	if e.grant == nil {
		return 1
	}
	return 1 + e.grant.SettingsSize()/bytesPerKey
}

// Peek returns a key's grant if the cache can vouch for it at once, for a
// request that began at now, and otherwise nil. It does not allocate.
func (c *Cache) Peek(now time.Time, fp key.Fingerprint) *key.Grant {
	// The lease comes before the stamps: a poll stamps first and renews second.
	if c.config.TTL == 0 || !c.lease.covers(now) {
		return nil
	}
	if e, ok := c.known.get(fp); ok && c.current(e, now) {
		return e.grant
	}
	return nil
}

// beginRead dates an entry. Call it before the store is asked.
func (c *Cache) beginRead() entry {
	sequence, now := c.stamps.sequence.Load(), c.config.Now()
	return entry{sequence: sequence, readAt: now.Sub(c.epoch), readWall: uint32(now.UnixMilli())}
}

// current reports whether e can answer a request that began at now, if the lease covers that.
func (c *Cache) current(e entry, now time.Time) bool {
	at, ttl := now.Sub(c.epoch), c.config.TTL
	switch {
	case !e.known:
		ttl = min(ttl, unknownTTL)
	case ttl == UntilChanged && e.grant != nil:
		ttl = maxAge - maxAge/512*time.Duration(e.grant.ID[15])
	}
	return at-e.readAt < ttl && c.lease.noticesLateChanges(e, at) && c.unchanged(e, now)
}

// unchanged reports whether no change that has returned by now can have escaped e's read.
//
// A change's row can be visible before the change is, so a read that follows
// the row may still miss it. But a change that a read missed ended after the
// read began, and its writer then waits a Term. So until the write must be
// over, each read is good for one Term.
func (c *Cache) unchanged(e entry, now time.Time) bool {
	dropped, unsettled := c.stamps.on(e)
	if dropped || !unsettled {
		return !dropped
	}
	// The monotonic clock stands still while a machine sleeps, so the wall clock must agree.
	age := now.Sub(c.epoch) - e.readAt
	return age <= 0 || age < Term && uint32(now.UnixMilli())-e.readWall < uint32(Term/time.Millisecond)
}

// mayServeStale reports whether e was last usable within ServeStale of now.
func (c *Cache) mayServeStale(e entry, now time.Time) bool {
	then := now.Add(-c.config.ServeStale)
	// A read made while a write was under way may have missed a change that has been acknowledged.
	_, unsettled := c.stamps.on(e)
	return e.known && !unsettled && c.staleAllowed(now) && c.current(e, then)
}

func (c *Cache) staleAllowed(now time.Time) bool {
	return c.config.ServeStale > 0 && !c.lease.covers(now) && c.lease.covers(now.Add(-c.config.ServeStale))
}

// Len is the number of real keys held.
func (c *Cache) Len() int { return int(c.known.size.Load()) }
