package cache

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// PeekImported is Imported if the cache can answer at once.
func (c *Cache) PeekImported(now time.Time) (_ []key.Algorithm, ok bool) {
	return c.imports.peek(c, now)
}

// Imported returns the algorithms of every import that was acknowledged before
// a request that began at now. It reads the store only just after an import.
func (c *Cache) Imported(ctx context.Context, now time.Time, constants store.Constants) ([]key.Algorithm, error) {
	return c.imports.get(ctx, c, now, readImports(constants))
}

func readImports(constants store.Constants) func(context.Context) ([]key.Algorithm, error) {
	return func(ctx context.Context) ([]key.Algorithm, error) { return store.ImportedAlgorithms(ctx, constants) }
}

// ForeignDigests lists all that a key from elsewhere can be stored under. One
// that was imported in several forms is several keys. A lookup part counts only
// if the secret is that key's.
func (c *Cache) ForeignDigests(ctx context.Context, secret key.Secret, from ForeignStore) ([]key.Digest, error) {
	now := c.config.Now()
	algorithms, err := c.Imported(ctx, now, from)
	if err != nil {
		return nil, err
	}
	digests := secret.ForeignDigests(algorithms)
	for _, d := range secret.LookupDigests(algorithms) {
		g, err := from.Grant(ctx, d)
		if err == nil {
			g, err = c.prove(ctx, secret, d, g, now, from)
		}
		if store.AbsentIsFine(err) != nil {
			return nil, err
		}
		if g != nil {
			digests = append(digests, d)
		}
	}
	return digests, nil
}

// ForeignStore is what LoadForeign reads.
type ForeignStore interface {
	store.Grants
	store.Constants
	store.Proofs
}

// ErrNoImports means that no key from elsewhere can be here.
var ErrNoImports = errors.New("no key has been imported")

// PeekForeign is Peek for a key from elsewhere. It returns the strictest of the
// key's forms, and whether that is the only key which any of them finds.
func (c *Cache) PeekForeign(now time.Time, secret key.Secret) (g *key.Grant, only bool) {
	if c.config.TTL == 0 || !c.lease.covers(now) {
		return nil, false
	}
	var room [4]key.Fingerprint
	algorithms, _ := c.PeekImported(now)
	whole, found := secret.AppendForeignFingerprints(room[:0], algorithms), 0
	for i, fp := range secret.AppendLookupFingerprints(whole, algorithms) {
		e, ok := c.known.get(fp)
		if !ok || !c.current(e, now) {
			return nil, false
		}
		if e.grant == nil {
			continue
		}
		if found++; i >= len(whole) {
			if passes, sure := e.grant.Proof.Check(secret); !sure {
				return nil, false
			} else if !passes {
				continue
			}
		}
		g = key.Stricter(g, e.grant)
	}
	return g, g != nil && found == 1
}

// LoadForeign is Load for a key from elsewhere. Each form that it can be stored
// under is an entry of its own, so that a change to any of them counts at once.
func (c *Cache) LoadForeign(ctx context.Context, secret key.Secret, traffic Traffic, now time.Time, from ForeignStore) (found Result, _ error) {
	algorithms, stale, err := c.imports.getOrStale(ctx, c, now, readImports(from), func(last *dated[[]key.Algorithm]) bool { return len(last.value) > 0 })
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
	// A lookup part is no secret, so that it is known opens no gate.
	for i, d := range append(digests, secret.LookupDigests(algorithms)...) {
		one, err := c.load(ctx, d.Fingerprint(), gate, now, func(ctx context.Context) (*key.Grant, error) { return from.Grant(ctx, d) })
		if err != nil {
			return Result{}, err
		}
		if i >= len(digests) && one.Grant != nil {
			if one.Grant, err = c.prove(ctx, secret, d, one.Grant, now, from); err != nil {
				return Result{}, err
			}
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
