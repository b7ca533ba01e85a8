package verify

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// peek does not parse a key that Keyhold made: no other text has its digest.
func (v *Verifier) peek(secret key.Secret, now time.Time) *key.Grant {
	if len(secret) > key.MaxSecretLen {
		return nil
	}
	var g *key.Grant
	if algorithm, mayBeOwn := secret.LookupHint(); mayBeOwn {
		if fp, ok := v.Hasher.Fingerprint(algorithm, secret); ok {
			g = v.Cache.Peek(now, fp)
		}
	}
	switch {
	case g != nil && !g.Imported:
		return g
	case secret.Foreign():
		g, _ = v.Cache.PeekForeign(now, secret)
		return g
	}
	if _, wellFormed := secret.Parse(); !wellFormed {
		return nil
	}
	return g
}

// OnlyForm reports whether an imported key is known to be stored as g and in no
// other form. If it is, only an import can make another key bear on its verdict.
func (v *Verifier) OnlyForm(secret key.Secret, g *key.Grant) bool {
	if !secret.Foreign() {
		return true
	}
	found, only := v.Cache.PeekForeign(v.Now(), secret)
	return only && found.ID == g.ID
}

// peekWithTerms starts a verdict from memory, or reports false.
func (v *Verifier) peekWithTerms(verdict *key.Verdict, secret key.Secret, now time.Time) bool {
	g := v.peek(secret, now)
	if g == nil {
		return false
	}
	var catalog *key.Catalog
	if g.NeedsCatalog() {
		if catalog = v.Cache.PeekCatalog(now); catalog == nil {
			return false
		}
	}
	verdict.Grant, verdict.Terms, verdict.Cached = g, g.Under(catalog), true
	return true
}

// loadWithTerms is load for a verification.
func (v *Verifier) loadWithTerms(ctx context.Context, secret key.Secret, now time.Time) (key.Verdict, error) {
	verdict, err := v.load(ctx, secret, cache.Verifications, now)
	if err != nil || verdict.Grant == nil {
		return verdict, err
	}
	var (
		catalog *key.Catalog
		stale   bool
	)
	if verdict.Grant.NeedsCatalog() {
		if catalog, stale, err = v.Cache.Catalog(ctx, now, v.Store); err != nil {
			return key.Verdict{}, err
		}
	}
	verdict.Terms, verdict.Stale = verdict.Grant.Under(catalog), verdict.Stale || stale
	return verdict, nil
}

// load returns a verdict that is final if it has no Grant, and has yet to be
// judged otherwise.
func (v *Verifier) load(ctx context.Context, secret key.Secret, traffic cache.Traffic, now time.Time) (key.Verdict, error) {
	var (
		found cache.Result
		err   error
	)
	switch shape, wellFormed := secret.Parse(); {
	case wellFormed:
		found, err = v.loadOwn(ctx, secret, shape.Lookup, traffic, now)
	case !secret.Foreign():
		return key.Verdict{Code: key.Malformed}, nil
	default:
		if found, err = v.Cache.LoadForeign(ctx, secret, traffic, now, v.Store); errors.Is(err, cache.ErrNoImports) {
			return key.Verdict{Code: key.Malformed}, nil
		}
	}
	return key.Verdict{Code: key.NotFound, Grant: found.Grant, Cached: !found.Read, Stale: found.Stale}, err
}

func (v *Verifier) loadOwn(ctx context.Context, secret key.Secret, lookup key.Algorithm, traffic cache.Traffic, now time.Time) (cache.Result, error) {
	if digest, ok := v.Hasher.Digest(lookup, secret); ok {
		return v.Cache.Load(ctx, digest.Fingerprint(), traffic, now, func(ctx context.Context) (*key.Grant, error) {
			return v.Store.Grant(ctx, digest)
		})
	}
	// The key names a pepper. If another node has since begun to use one, the
	// key may well be good, and this node cannot tell.
	unhashed := sha256.Sum256([]byte("no pepper for " + secret))
	return v.Cache.Load(ctx, unhashed, traffic, now, func(ctx context.Context) (*key.Grant, error) {
		pepper, err := v.Store.Constant(ctx, key.PepperConstant)
		if pepper != "" {
			err = ErrNoPepper
		}
		return nil, cmp.Or(err, store.ErrNotFound)
	})
}
