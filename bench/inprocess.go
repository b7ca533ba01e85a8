package main

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// newVerifier returns the product's verifier and cache over a source that
// finds every key. The source only fills the cache, and is never timed.
func newVerifier(size int) *verify.Verifier {
	return &verify.Verifier{
		Store:  &everyKey{},
		Cache:  cache.New(cache.Config{TTL: cache.UntilChanged, Size: size, Now: time.Now}),
		Limits: limit.NewLocal(time.Now()),
		Meter:  usage.NewMeter(nil),
		Now:    time.Now,
	}
}

// admit verifies a new key, which leaves it in the cache.
func admit(ctx context.Context, v *verify.Verifier) (key.Secret, error) {
	q := verify.Question{Secret: newSecret()}
	verdict, err := v.Verify(ctx, &q, v.Now())
	if err == nil && verdict.Code != key.Valid {
		err = fmt.Errorf("a new key is %s", verdict.Code)
	}
	return q.Secret, err
}

// everyKey makes up named keys, 100 to an account, one at a time. It keeps
// nothing, and no two grants share a string, as none do that were decoded.
type everyKey struct {
	store.Constants // unused: no key here names a pepper
	store.Proofs    // unused: none is imported
	made            int
}

func (e *everyKey) Grant(context.Context, key.Digest) (*key.Grant, error) {
	k := key.Key{
		ID:          key.NewID(time.Now()),
		AccountID:   key.AccountID(fmt.Sprintf("account-%07d", e.made/100)),
		Kind:        clone(key.SecretKind),
		Environment: clone(key.Live),
		Settings:    key.Settings{Permission: clone(key.None), Name: fmt.Sprintf("production-%07d", e.made)},
	}
	e.made++
	return key.NewGrant(&k, key.Policy{}), nil
}

func (*everyKey) Offers(context.Context) ([]key.Offer, error) { return nil, nil }

func clone[T ~string](s T) T { return T(strings.Clone(string(s))) }

// quietFeed has no changes. Following it makes a lookup check the lease, as
// one does with Cassandra behind it.
type quietFeed struct{}

func (quietFeed) Publish(context.Context, store.Change) error { return nil }
func (quietFeed) Time(context.Context) (time.Time, error)     { return time.Now().Round(0), nil }

func (quietFeed) Changes(context.Context, time.Time, time.Time) ([]store.FeedRow, error) {
	return nil, nil
}
