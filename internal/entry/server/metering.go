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

// settleTimeout bounds the writing of usage and the return of credits at shutdown.
const settleTimeout = 8 * time.Second

// startMetering gives v its limiter and its bank.
func (s *Server) startMetering(ctx context.Context, c Config, st database.Store, v *verify.Verifier, meters *metrics.Metrics) error {
	local := limit.NewLocal(v.Now())
	v.Limits, v.Bank = local, credit.NewBank(st, v.Now)
	s.closers = append(s.closers, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), settleTimeout)
		defer cancel()
		if err := v.Bank.Close(ctx); err != nil {
			c.Log.Error("reserved credits are lost", "error", err)
		}
		return nil
	})
	// A block that cannot be given back now is tried again at the next sweep.
	s.repeat(250*time.Millisecond, func(ctx context.Context) { _ = v.Bank.Sweep(ctx) })

	if c.Redis != "" {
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
