package limit

import (
	"cmp"
	"context"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/redis/rueidis"
	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/key"
)

// A request waits redisTimeout for Redis before it is limited locally. A batch
// waits longer for each further account, lest its size be taken for an outage.
const redisTimeout, redisTimeoutPerAccount = 500 * time.Millisecond, time.Millisecond

// reminderInterval is how often a failure that lasts is logged again.
const reminderInterval = time.Minute

// Shared keeps buckets in Redis or Valkey, so that every node spends from the
// same ones. While that fails, it limits with this node's own: in a cluster,
// only the accounts of the shard that has failed.
type Shared struct {
	local  *Local
	ways   []rueidis.ClientOption
	prefix string
	log    *slog.Logger

	client    atomic.Pointer[rueidis.Client] // nil while all of Redis is taken to be down
	shards    shards
	fallbacks atomic.Int64
	warned    atomic.Int64 // when, in Unix nanoseconds
}

// NewShared connects to Redis. A server that refuses, or is not trusted, is an
// error. One that cannot be reached is not, as it would not be later: call Mend
// about once a second.
func NewShared(ctx context.Context, redis Redis, local *Local, log *slog.Logger) (*Shared, error) {
	ways, err := redis.options()
	if err != nil {
		return nil, err
	}
	s := &Shared{local: local, ways: ways, prefix: cmp.Or(redis.Prefix, DefaultPrefix), log: log}
	if err := s.connect(ctx); err != nil {
		if refused := refusal(err); refused != nil {
			return nil, refused
		}
		s.warn("cannot reach Redis, or a shard of it, so this node limits those accounts alone", err)
	}
	return s, nil
}

func (s *Shared) warn(message string, err error) {
	s.warned.Store(time.Now().UnixNano())
	s.log.Warn(message, "error", cmp.Or(refusal(err), err))
}

// probe is a spend that shows whether the script runs on an account's shard. Its
// bucket is no key's.
func probe(account key.AccountID) *Sequence {
	bucket := key.NewBucket(key.NamedLimit{Rate: key.RateLimit{Limit: 1000, Per: time.Second, Burst: 1000}}, false)
	return &Sequence{Steps: []Step{{Spend: Spend{Account: account, Buckets: []key.Bucket{bucket}, Cost: 1}}}}
}

// connect also runs the script, to see that it may.
func (s *Shared) connect(ctx context.Context) error {
	client, err := dial(s.ways)
	if err != nil {
		return err
	}
	cluster := client.Mode() == rueidis.ClientModeCluster
	if cluster {
		s.shards.learn(ctx, client)
	}
	failed, err := runInRedis(ctx, client, s.prefix, []*Sequence{probe(key.NoAccount)})
	if err != nil && (!cluster || refusal(err) != nil) {
		client.Close()
		return err
	}
	s.shards.fail(client, failed)
	s.client.Store(&client)
	return err
}

// Mend tries again what was down.
func (s *Shared) Mend(ctx context.Context) {
	var err error
	switch client := s.client.Load(); {
	case client == nil:
		err = s.connect(ctx)
	case s.shards.anyDown.Load():
		err = s.mendShards(ctx, *client)
	default:
		return
	}
	if s.Up() {
		s.log.Info("rate limits are shared through Redis again")
	} else if err != nil && time.Since(time.Unix(0, s.warned.Load())) > reminderInterval {
		s.warn("Redis, or a shard of it, still fails, so this node limits those accounts alone", err)
	}
}

func (s *Shared) mendShards(ctx context.Context, client rueidis.Client) error {
	s.shards.learn(ctx, client)
	var group errgroup.Group
	for _, account := range s.shards.witnesses() {
		group.Go(func() error {
			_, err := runInRedis(ctx, client, s.prefix, []*Sequence{probe(account)})
			if err == nil {
				s.shards.restore(client, account)
			}
			return err
		})
	}
	return group.Wait()
}

// Up reports whether the limits of all accounts are shared, as far as this node knows.
func (s *Shared) Up() bool { return s.client.Load() != nil && !s.shards.anyDown.Load() }

// Fallbacks is the number of requests that this node limited alone.
func (s *Shared) Fallbacks() int64 { return s.fallbacks.Load() }

// Close ends the connection.
func (s *Shared) Close() error {
	if client := s.client.Swap(nil); client != nil {
		(*client).Close()
	}
	return nil
}

// Take implements Limiter.
func (s *Shared) Take(spend Spend, now time.Time) key.LimitStates {
	q := Sequence{Steps: []Step{{Spend: spend}}}
	if spend.DryRun {
		q.Pots, q.Steps[0].Pots[0] = []int64{-1}, 1
	}
	s.TakeAll([]*Sequence{&q}, now)
	return q.Steps[0].States
}

// Correct implements Limiter.
func (s *Shared) Correct(c Correction, now time.Time) {
	step := Step{Spend: Spend{Account: c.Account, Holder: c.Holder, Buckets: c.Buckets, Cost: -1}, corrections: c.Amounts}
	if client := s.client.Load(); client == nil || len(s.takeShared(client, []*Sequence{{Steps: []Step{step}}})) > 0 {
		s.local.Correct(c, now)
	}
}

// Place implements Limiter.
func (s *Shared) Place() key.ID { return key.ID{} }

// TakeAll implements Limiter, in one round trip.
func (s *Shared) TakeAll(sequences []*Sequence, now time.Time) {
	var limited, alone []*Sequence
	for _, q := range sequences {
		if slices.ContainsFunc(q.Steps, func(step Step) bool { return len(step.Buckets) > 0 }) {
			limited = append(limited, q)
		} else {
			alone = append(alone, q)
		}
	}
	if client := s.client.Load(); client != nil && len(limited) > 0 {
		limited = s.takeShared(client, limited)
	}
	for _, q := range limited {
		s.fallbacks.Add(int64(len(q.Steps)))
	}
	s.local.TakeAll(append(alone, limited...), now)
}

// takeShared returns the sequences that Redis has not run.
func (s *Shared) takeShared(client *rueidis.Client, sequences []*Sequence) []*Sequence {
	up, down := s.shards.split(*client, sequences)
	failed, err := runInRedis(context.Background(), *client, s.prefix, up)
	switch {
	case err == nil:
	case (*client).Mode() == rueidis.ClientModeCluster:
		if s.shards.fail(*client, failed) {
			s.warn("a shard of Redis failed, so this node limits its accounts alone", err)
		}
	case s.client.CompareAndSwap(client, nil):
		s.warn("Redis failed, so this node limits alone", err)
		go (*client).Close()
	}
	return append(down, failed...)
}
