package limit

import (
	"cmp"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
)

// redisTimeout is how long a request waits for Redis before it is limited locally.
const redisTimeout = 500 * time.Millisecond

//go:embed take.lua
var takeSource string

// Shared keeps buckets in Redis or Valkey, so that every node spends from the
// same ones. While that fails, it limits with this node's own.
type Shared struct {
	local  *Local
	option rueidis.ClientOption
	script *rueidis.Lua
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
	s := &Shared{local: local, option: option, script: rueidis.NewLuaScript(takeSource), log: log}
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
	if _, err := s.take(ctx, client, &probe); err != nil {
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
	if client := s.client.Load(); client != nil {
		allowance, err := s.take(context.Background(), *client, &spend)
		if err == nil {
			return allowance
		}
		if s.client.CompareAndSwap(client, nil) {
			s.log.Warn("Redis failed, so this node limits alone", "error", err)
			go (*client).Close()
		}
	}
	s.fallbacks.Add(1)
	return s.local.Take(spend, now)
}

func (s *Shared) take(ctx context.Context, client rueidis.Client, spend *Spend) (key.Allowance, error) {
	ctx, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	names, args := make([]string, 0, 2), append(make([]string, 0, 5), strconv.FormatBool(!spend.DryRun))
	for i, r := range spend.rates() {
		if r.IsZero() {
			continue
		}
		// The braces keep an account's buckets on one node of a Redis cluster.
		holder := [2]string{spend.Limits.Bucket.String(), "account"}[i]
		names = append(names, fmt.Sprintf("keyhold:{%s}:%s:%d/%d/%d", spend.Account, holder, r.Limit, r.Per/time.Second, r.Burst))
		interval := int64(r.Interval())
		args = append(args, strconv.FormatInt(min(spend.Cost, r.Burst+1)*interval, 10), strconv.FormatInt(r.Burst*interval, 10))
	}
	answer, err := s.script.Exec(ctx, client, names, args).AsIntSlice()
	if err != nil || len(answer) != 1+len(names) {
		return key.Allowance{}, cmp.Or(err, errors.New("the script's answer has the wrong length"))
	}
	passed, answer := answer[0] == 1, answer[1:]
	var debts [2]time.Duration
	for i, r := range spend.rates() {
		if !r.IsZero() {
			debts[i], answer = time.Duration(answer[0]), answer[1:]
		}
	}
	// Lua's numbers are floats, so at the very edge its decision stands.
	_, allowance := judge(spend, debts)
	if passed {
		allowance.RetryAfter = 0
	} else {
		allowance.RetryAfter = max(allowance.RetryAfter, 1)
	}
	return allowance, nil
}
