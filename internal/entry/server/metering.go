package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/verify"
	"github.com/keyhold/keyhold/internal/feature/verify/accesslog"
)

// settleTimeout bounds the writing of usage and the return of credits at shutdown.
const settleTimeout = 8 * time.Second

// startMetering gives v its limiter, bank, meter and access log.
func (s *Server) startMetering(ctx context.Context, c Config, st database.Store, v *verify.Verifier, meters *metrics.Metrics) error {
	local := limit.NewLocal(v.Now())
	v.Limits, v.Bank, v.Meter = local, credit.NewBank(st, v.Now), usage.NewMeter(st)
	s.closers = append(s.closers, func() error {
		ctx, cancel := context.WithTimeout(context.Background(), settleTimeout)
		defer cancel()
		if err := errors.Join(v.Bank.Close(ctx), v.Meter.Flush(ctx, v.Now())); err != nil {
			c.Log.Error("the last usage counts or reserved credits are lost", "error", err)
		}
		return nil
	})
	s.background(func(ctx context.Context) {
		v.Meter.Run(ctx, v.Now, func(err error) { c.Log.Warn("usage was not written, and is kept for the next try", "error", err) })
	})
	// A block that cannot be given back now is tried again at the next sweep.
	s.repeat(250*time.Millisecond, func(ctx context.Context) { _ = v.Bank.Sweep(ctx) })
	meters.Gauge("usage_pending_keys", "Keys whose usage has yet to be written.", func() float64 { return float64(v.Meter.Pending()) })

	if c.Redis != "" {
		shared, err := limit.NewShared(ctx, c.Redis, local, c.Log)
		if err != nil {
			return err
		}
		v.Limits, s.closers = shared, append(s.closers, shared.Close)
		s.repeat(time.Second, shared.Mend)
		meters.WatchRedis(shared)
	}
	if c.AccessLog != "" {
		var sink io.Writer = os.Stdout
		if c.AccessLog != "-" {
			file, err := os.OpenFile(c.AccessLog, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600)
			if err != nil {
				return fmt.Errorf("--access-log: %w", err)
			}
			sink, s.closers = file, append(s.closers, file.Close)
		}
		v.AccessLog = accesslog.New(sink)
		s.closers = append(s.closers, v.AccessLog.Close)
		meters.Counter("access_log_dropped_total", "Lines that the access log's sink did not take.", v.AccessLog.Dropped)
	}
	return nil
}
