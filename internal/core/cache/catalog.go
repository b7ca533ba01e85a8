package cache

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// catalogAge bounds how long an edit made by hand to a plan or a role goes unseen.
const catalogAge = time.Minute

// PeekCatalog is Catalog if the cache can answer at once, and otherwise nil.
func (c *Cache) PeekCatalog(now time.Time) *key.Catalog {
	catalog, _ := c.catalog.peek(c, now)
	return catalog
}

// Catalog returns the plans and roles, with every change that was acknowledged
// before a request that began at now. In an outage it may be stale, as a key may.
func (c *Cache) Catalog(ctx context.Context, now time.Time, from store.Offers) (_ *key.Catalog, stale bool, _ error) {
	read := func(ctx context.Context) (*key.Catalog, error) { return store.Catalog(ctx, from) }
	return c.catalog.getOrStale(ctx, c, now, read, func(last *dated[*key.Catalog]) bool {
		dropped, unsettled := c.stamps.on(last.entry)
		return !dropped && !unsettled
	})
}
