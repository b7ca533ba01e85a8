package cache

import (
	"context"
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

// Imported returns the algorithms of every import that was acknowledged before
// a request that began at now. It reads constants only once after each import.
func (c *Cache) Imported(ctx context.Context, now time.Time, constants store.Constants) ([]key.Algorithm, error) {
	known := c.imports.Load()
	if known != nil && c.lease.covers(now) && c.stamps.spare(known.entry) {
		return known.algorithms, nil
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
	if known = c.imports.Load(); known != nil && c.stamps.spare(known.entry) {
		return known.algorithms, nil
	}
	fresh := &imports{entry: entry{sequence: c.stamps.sequence.Load()}}
	var err error
	if fresh.algorithms, err = store.ImportedAlgorithms(ctx, constants); err == nil {
		c.imports.Store(fresh)
	}
	return fresh.algorithms, err
}

// Holds reports whether the key has been found before, however long ago.
func (c *Cache) Holds(fp Fingerprint) bool {
	_, ok := c.known.GetIfPresent(fp)
	return ok
}

// ForeignDigests lists all that a key from elsewhere can be stored under. One
// that was imported in several forms is several keys.
func (c *Cache) ForeignDigests(ctx context.Context, secret key.Secret, constants store.Constants) ([]key.Digest, error) {
	algorithms, err := c.Imported(ctx, c.config.Now(), constants)
	return secret.ForeignDigests(algorithms), err
}
