package server

import (
	"context"

	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
)

// startUsage gives v its meter.
func (s *Server) startUsage(c Config, st database.Store, v *verify.Verifier, meters *metrics.Metrics) {
	v.Meter = usage.NewMeter(st)
	s.closers = append(s.closers, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), settleTimeout)
		defer cancel()
		if err := v.Meter.Flush(ctx, v.Now()); err != nil {
			c.Log.Error("the last usage counts are lost", "error", err)
		}
		return nil
	})
	s.background(func(ctx context.Context) {
		v.Meter.Run(ctx, v.Now, func(err error) { c.Log.Warn("usage was not written, and is kept for the next try", "error", err) })
	})
	meters.Gauge("usage_pending_keys", "Keys whose usage has yet to be written.", func() float64 { return float64(v.Meter.Pending()) })
}
