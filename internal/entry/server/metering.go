package server

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

const (
	// settleTimeout is how long a node that is shutting down waits for a store that takes nothing.
	settleTimeout = 8 * time.Second
	// returnTimeout bounds the return of credits to one that is only slow.
	returnTimeout = time.Minute
)

// startMetering gives v its limiter and its bank.
func (s *Server) startMetering(ctx context.Context, c Config, st database.Store, v *verify.Verifier, meters *metrics.Metrics) error {
	local := limit.NewLocal(v.Now())
	v.Limits, v.Bank = local, credit.NewBank(st, v.Now)
	s.closers = append(s.closers, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), returnTimeout)
		defer cancel()
		if err := v.Bank.Close(ctx, settleTimeout); err != nil {
			c.Log.Error("reserved credits are lost", "error", err)
		}
		return nil
	})
	// What fails is tried again by a later sweep, and shows in the store's metrics.
	s.repeat(250*time.Millisecond, func(ctx context.Context) { _ = v.Bank.Sweep(ctx) })
	s.repeat(500*time.Millisecond, func(ctx context.Context) { _ = v.Bank.Notify(ctx, st) })

	if c.Redis.Address != "" {
		shared, err := limit.NewShared(ctx, c.Redis, local, c.Log)
		if err != nil {
			return err
		}
		v.Limits, s.closers = shared, append(s.closers, shared.Close)
		s.repeat(time.Second, shared.Mend)
		meters.WatchRedis(shared)
	}
	return nil
}
