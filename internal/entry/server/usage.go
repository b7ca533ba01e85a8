package server

import (
	"context"
	"fmt"
	"time"

	"github.com/keyhold/keyhold/internal/core/wait"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// startUsage gives v its meter, and starts the flushes and roll-ups.
func (s *Server) startUsage(c Config, st database.Store, v *verify.Verifier, meters *metrics.Metrics) {
	v.Meter = usage.NewMeter(st)
	s.closers = append(s.closers, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), settleTimeout)
		defer cancel()
		err := v.Meter.Flush(ctx, v.Now())
		for err != nil && wait.For(ctx, 250*time.Millisecond) {
			err = v.Meter.Flush(ctx, v.Now())
		}
		if err != nil {
			return fmt.Errorf("the last usage counts could not be written, and are lost: %w", err)
		}
		return nil
	})
	s.background(func(ctx context.Context) {
		v.Meter.Run(ctx, v.Now, func(err error) { c.Log.Warn("usage was not written, and is kept for the next try", "error", err) })
	})
	s.background(func(ctx context.Context) {
		fit := func() bool { return v.Cache.Writable() == nil }
		usage.RunRollUps(ctx, st, v.Now, fit, func(err error) { c.Log.Warn("usage was not rolled up, and waits for the next try", "error", err) })
	})
	meters.Gauge("usage_pending_keys", "Keys whose usage has yet to be written.", func() float64 { return float64(v.Meter.Pending()) })
}
