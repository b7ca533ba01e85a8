package server

import (
	"context"
	"time"

	"github.com/keyhold/keyhold/internal/feature/keys"
)

const (
	masterKeyNotice   = 7 * 24 * time.Hour
	masterKeyInterval = time.Hour
)

// watchMasterKeys warns, at once and then at intervals, while the operator is
// about to be locked out.
func (s *Server) watchMasterKeys(ctx context.Context, service *keys.Service) {
	look := func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, 5*time.Second)
		defer cancel()
		// An outage is reported by what it fails, and the next look will do.
		switch last, ending, _ := service.MastersEndWithin(ctx, masterKeyNotice); {
		case ending && last.IsZero():
			s.log.Warn("no master key works: make one with `keyhold init --new-master-key`")
		case ending:
			s.log.Warn("no master key lives beyond a week: make one with `keyhold init --new-master-key`", "last_expires", last)
		}
	}
	look(ctx)
	s.repeat(masterKeyInterval, look)
}
