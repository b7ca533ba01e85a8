package cassandra

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	selectPolicy     = cql.Named("SelectPolicy")
	copySuspended    = cql.Named("CopySuspended")
	copyCredits      = cql.Named("CopyCredits")
	copyRateLimit    = cql.Named("CopyRateLimit")
	copySubscription = cql.Named("CopySubscription")
)

// policy is an account's policy cells with their timestamps, zero for a cell
// never written. Copies carry those timestamps, so they converge on the
// original in whatever order they are made.
type policy struct {
	suspended      bool
	suspendedAt    int64
	rateLimit      string
	rateLimitAt    int64
	credits        int64
	creditsAt      int64
	subscription   string
	subscriptionAt int64
}

func (p *policy) columns() []any {
	return args{&p.suspended, &p.suspendedAt, &p.rateLimit, &p.rateLimitAt, &p.credits, &p.creditsAt, &p.subscription, &p.subscriptionAt}
}

func (p policy) sameEffect(other policy) bool {
	none := encodeRateLimit(key.RateLimit{})
	return p.suspended == other.suspended && p.credits == other.credits && cmp.Or(p.rateLimit, none) == cmp.Or(other.rateLimit, none) &&
		cmp.Or(p.subscription, "{}") == cmp.Or(other.subscription, "{}")
}

func (p policy) noOlderThan(floor time.Time) policy {
	if !floor.IsZero() {
		for _, at := range []*int64{&p.suspendedAt, &p.rateLimitAt, &p.creditsAt, &p.subscriptionAt} {
			*at = max(*at, floor.UnixMicro())
		}
	}
	return p
}

func (s *Store) policy(ctx context.Context, account key.AccountID) (p policy, err error) {
	if account != key.NoAccount {
		err = s.readRow(ctx, selectPolicy, args{account}, p.columns()...)
	}
	return p, err
}

func (b batch) copyPolicy(p policy, digest key.Digest) {
	if p.suspendedAt != 0 {
		b.add(copySuspended, p.suspendedAt, p.suspended, digest)
	}
	if p.rateLimitAt != 0 {
		b.add(copyRateLimit, p.rateLimitAt, p.rateLimit, digest)
	}
	if p.creditsAt != 0 {
		b.add(copyCredits, p.creditsAt, p.credits, digest)
	}
	if p.subscriptionAt != 0 {
		b.add(copySubscription, p.subscriptionAt, p.subscription, digest)
	}
}

func (s *Store) copyPolicy(ctx context.Context, p policy, digest key.Digest) error {
	b := s.newBatch("CopyPolicy", s.config.Now())
	if b.copyPolicy(p, digest); b.Size() == 0 {
		return nil
	}
	return s.apply(ctx, b)
}

// applyUnderPolicy applies the batch that creates k, with the account's policy
// in it, and then reads the policy again. A racing change of policy writes
// first and lists the keys second, so one side always sees the other.
func (s *Store) applyUnderPolicy(ctx context.Context, b batch, k *key.Key) error {
	before, err := s.policy(ctx, k.AccountID)
	if err != nil {
		return err
	}
	b.copyPolicy(before, k.Digest)
	if err := s.applyAddition(ctx, b, k); err != nil {
		return err
	}
	after, err := s.policy(ctx, k.AccountID)
	if err == nil && after != before {
		if err = s.copyPolicy(ctx, after, k.Digest); err == nil {
			err = s.announceCopy(ctx, store.Change{KeyID: k.ID})
		}
	}
	return store.Unfinished(err)
}

// SettleKey implements store.Keys.
func (s *Store) SettleKey(ctx context.Context, k *key.Key) error {
	p, err := s.policy(ctx, k.AccountID)
	if err != nil {
		return err
	}
	return s.copyPolicy(ctx, p, k.Digest)
}

// announceCopy follows a policy that new keys got late. A node's scan may have
// cached them without it, so every node must have heard before their maker does.
func (s *Store) announceCopy(ctx context.Context, change store.Change) error {
	if err := s.announce(ctx, change, func() error { return s.Publish(ctx, change) }); err != nil || wait.For(ctx, cache.Term) {
		return err
	}
	return ctx.Err()
}

// spreadPolicy copies an account's policy to each of its unrevoked keys.
func (s *Store) spreadPolicy(ctx context.Context, account key.AccountID) error {
	p, err := s.policy(ctx, account)
	if err != nil {
		return err
	}
	permissions, err := s.Permissions(ctx, account)
	if err != nil {
		return err
	}
	ids := slices.Collect(maps.Keys(permissions))
	return each(ctx, len(ids), func(ctx context.Context, i int) error {
		digest, err := s.digestOf(ctx, ids[i])
		if errors.Is(err, store.ErrNotFound) {
			return nil // still being created; its creator copies the policy
		}
		if err != nil {
			return err
		}
		return s.copyPolicy(ctx, p, digest)
	})
}
