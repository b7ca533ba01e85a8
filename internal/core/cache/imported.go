package cache

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// imports is what one read of the constants showed. It is invalidated as the absence
// of a key is, but never grows old.
type imports struct {
	entry
	algorithms []key.Algorithm
}

// PeekImported is Imported if the cache can answer at once.
func (c *Cache) PeekImported(now time.Time) (_ []key.Algorithm, ok bool) {
	if known := c.imports.Load(); known != nil && c.lease.covers(now) && c.unchanged(known.entry, now) {
		return known.algorithms, true
	}
	return nil, false
}

// Imported returns the algorithms of every import that was acknowledged before
// a request that began at now. It reads the store only just after an import.
func (c *Cache) Imported(ctx context.Context, now time.Time, constants store.Constants) ([]key.Algorithm, error) {
	if algorithms, ok := c.PeekImported(now); ok {
		return algorithms, nil
	}
	ctx, cancel := context.WithTimeout(ctx, Patience-c.config.Now().Sub(now))
	defer cancel()
	if c.lease.failing() || c.lease.await(ctx, now) != nil {
		return store.ImportedAlgorithms(ctx, constants)
	}
	select {
	case c.importsTurn <- struct{}{}:
		defer func() { <-c.importsTurn }()
	case <-ctx.Done():
		return nil, fmt.Errorf("%w: %w", store.ErrUnavailable, ctx.Err())
	}
	if known := c.imports.Load(); known != nil && c.unchanged(known.entry, now) {
		return known.algorithms, nil
	}
	fresh := &imports{entry: c.beginRead()}
	var err error
	if fresh.algorithms, err = store.ImportedAlgorithms(ctx, constants); err == nil {
		c.imports.Store(fresh)
	}
	return fresh.algorithms, err
}

// ForeignDigests lists all that a key from elsewhere can be stored under. One
// that was imported in several forms is several keys.
func (c *Cache) ForeignDigests(ctx context.Context, secret key.Secret, constants store.Constants) ([]key.Digest, error) {
	algorithms, err := c.Imported(ctx, c.config.Now(), constants)
	return secret.ForeignDigests(algorithms), err
}

// ForeignStore is what LoadForeign reads.
type ForeignStore interface {
	store.Grants
	store.Constants
}

// ErrNoImports means that no key from elsewhere can be here.
var ErrNoImports = errors.New("no key has been imported")

// LoadForeign is Load for a key from elsewhere. Each form that it can be stored
// under is an entry of its own, so that a change to any of them counts at once.
func (c *Cache) LoadForeign(ctx context.Context, secret key.Secret, traffic Traffic, now time.Time, from ForeignStore) (found Result, _ error) {
	algorithms, stale, err := c.importedOrStale(ctx, now, from)
	if err != nil || len(algorithms) == 0 {
		return Result{}, cmp.Or(err, ErrNoImports)
	}
	digests, gate := secret.ForeignDigests(algorithms), &c.gates[traffic]
	for _, d := range digests {
		if _, known := c.known.get(d.Fingerprint()); known {
			gate = nil
		}
	}
	absent := map[key.Fingerprint]entry{}
	for _, d := range digests {
		one, err := c.load(ctx, d.Fingerprint(), gate, now, func(ctx context.Context) (*key.Grant, error) { return from.Grant(ctx, d) })
		if err != nil {
			return Result{}, err
		}
		if one.Grant != nil {
			gate = nil
		} else if !one.entry.known {
			absent[d.Fingerprint()] = one.entry
		}
		found = Result{Grant: key.Stricter(found.Grant, one.Grant), Read: found.Read || one.Read, Stale: found.Stale || one.Stale || stale}
	}
	switch {
	case found.Grant == nil && found.Stale:
		return Result{}, store.ErrUnavailable // it may have been imported meanwhile
	case found.Grant != nil && c.config.TTL != 0 && !c.lease.skewed():
		// Only an import can end these absences, and it says so.
		for fp, e := range absent {
			e.known = true
			c.known.update(fp, func(_ entry, present bool) (entry, bool) { return e, !present })
		}
	}
	return found, nil
}

// importedOrStale is Imported, or its last answer where keys may be served stale.
func (c *Cache) importedOrStale(ctx context.Context, now time.Time, constants store.Constants) (algorithms []key.Algorithm, stale bool, err error) {
	last := c.imports.Load()
	mayBeStale := last != nil && len(last.algorithms) > 0 && c.staleAllowed(now)
	if !mayBeStale || !c.lease.failing() {
		if algorithms, err = c.Imported(ctx, now, constants); !mayBeStale || !errors.Is(err, store.ErrUnavailable) {
			return algorithms, false, err
		}
	}
	return last.algorithms, true, nil
}
