package limit

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
)

// redisTimeout is how long a request waits for Redis before it is limited locally.
const redisTimeout = 500 * time.Millisecond

// Shared keeps buckets in Redis or Valkey, so that every node spends from the
// same ones. While that fails, it limits with this node's own.
type Shared struct {
	local  *Local
	option rueidis.ClientOption
	log    *slog.Logger

	client    atomic.Pointer[rueidis.Client] // nil while Redis is taken to be down
	fallbacks atomic.Int64
}

// NewShared connects to host:port, or to a redis:// or rediss:// URL. A server
// that refuses is an error. One that cannot be reached is not, as it would not
// be later: call Mend about once a second.
func NewShared(ctx context.Context, address key.Secret, local *Local, log *slog.Logger) (*Shared, error) {
	url := address.Reveal()
	if !strings.Contains(url, "://") {
		url = "redis://" + url
	}
	option, err := rueidis.ParseURL(url)
	if err != nil {
		return nil, errors.New("--redis must be host:port, or a redis:// or rediss:// URL") // the cause would quote the password
	}
	option.DisableCache, option.DisableRetry = true, true
	option.Dialer = net.Dialer{Timeout: time.Second, KeepAlive: time.Second}
	option.ConnWriteTimeout = 2 * time.Second
	s := &Shared{local: local, option: option, log: log}
	if err := s.connect(ctx); err != nil {
		if refused(err) {
			return nil, fmt.Errorf("the server in --redis refused: %w", err)
		}
		log.Warn("cannot reach Redis, so this node limits alone", "error", err)
	}
	return s, nil
}

// refused reports whether the server said no, and not just that it is not ready.
func refused(err error) bool {
	e, ok := errors.AsType[*rueidis.RedisError](err)
	return ok && !e.IsLoading() && !e.IsClusterDown() && !e.IsTryAgain()
}

// connect also runs the script, on a spend of nothing, to see that it may.
func (s *Shared) connect(ctx context.Context) error {
	client, err := rueidis.NewClient(s.option)
	if err != nil {
		return err
	}
	probe := Spend{Account: key.NoAccount, Limits: key.Limits{Account: key.RateLimit{Limit: 1000, Per: time.Second, Burst: 1000}}, Cost: 1}
	if _, err := runInRedis(ctx, client, []*Sequence{{Steps: []Step{{Spend: probe}}}}); err != nil {
		client.Close()
		return err
	}
	s.client.Store(&client)
	return nil
}

// Mend connects again if Redis was down.
func (s *Shared) Mend(ctx context.Context) {
	if !s.Up() && s.connect(ctx) == nil {
		s.log.Info("rate limits are shared through Redis again")
	}
}

// Up reports whether limits are shared now.
func (s *Shared) Up() bool { return s.client.Load() != nil }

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
func (s *Shared) Take(spend Spend, now time.Time) key.Allowance {
	q := Sequence{Steps: []Step{{Spend: spend}}}
	if spend.DryRun {
		q.Steps[0].Credits = 1 // of none
	}
	s.TakeAll([]*Sequence{&q}, now)
	return q.Steps[0].Allowance
}

// TakeAll implements Limiter, in one round trip.
func (s *Shared) TakeAll(sequences []*Sequence, now time.Time) {
	var limited, alone []*Sequence
	for _, q := range sequences {
		if slices.ContainsFunc(q.Steps, func(step Step) bool { return step.Limited() }) {
			limited = append(limited, q)
		} else {
			alone = append(alone, q)
		}
	}
	if client := s.client.Load(); client != nil && len(limited) > 0 {
		var err error
		if limited, err = runInRedis(context.Background(), *client, limited); err != nil && s.client.CompareAndSwap(client, nil) {
			s.log.Warn("Redis failed, so this node limits alone", "error", err)
			go (*client).Close()
		}
	}
	for _, q := range limited {
		s.fallbacks.Add(int64(len(q.Steps)))
	}
	s.local.TakeAll(append(alone, limited...), now)
}
