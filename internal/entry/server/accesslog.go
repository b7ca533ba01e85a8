package server

import (
	"fmt"
	"io"
	"os"

	"github.com/keyhold/keyhold/internal/entry/metrics"
	"github.com/keyhold/keyhold/internal/feature/verify"
	"github.com/keyhold/keyhold/internal/feature/verify/accesslog"
)

// startAccessLog gives v its access log, if one is asked for.
func (s *Server) startAccessLog(c Config, v *verify.Verifier, meters *metrics.Metrics) error {
	if c.AccessLog == "" {
		return nil
	}
	var sink io.Writer = os.Stdout
	if c.AccessLog != "-" {
		file, err := accesslog.OpenFile(c.AccessLog)
		if err != nil {
			return fmt.Errorf("--access-log: %w", err)
		}
		sink, s.closers = file, append(s.closers, file.Close)
		s.reloads = append(s.reloads, func() {
			if err := file.Reopen(); err != nil {
				c.Log.Warn("the access log was not reopened, and goes on in the file it had", "error", err)
			} else {
				c.Log.Info("reopened the access log", "path", c.AccessLog)
			}
		})
	}
	v.AccessLog = accesslog.New(sink)
	s.closers = append(s.closers, v.AccessLog.Close)
	meters.Counter("access_log_dropped_total", "Lines that the access log's sink did not take.", v.AccessLog.Dropped)
	return nil
}
