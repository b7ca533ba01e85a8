package cassandra

import (
	"context"
	"sync"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database/cassandra/cql"
)

var (
	insertWebhookMark = cql.Named("InsertWebhookMark")
	selectWebhookMark = cql.Named("SelectWebhookMark")
)

const (
	// markLead is how long after a new mark its webhook is looked for at every call.
	markLead = 4 * attemptTimeout
	// An older node writes no mark, so its webhooks are found by a scan alone.
	scanUnmarked = time.Minute
	// scanAnyway finds a webhook that landed long after its mark, or whose mark
	// lost to one from a clock that was ahead.
	scanAnyway = 15 * time.Minute
)

// webhookSearch is what AnyWebhooks remembers, to spare the scan of a table
// that is nearly empty: that asks every range of the token ring.
type webhookSearch struct {
	sync.Mutex
	account  key.AccountID // had webhooks at the last look
	mark     gocql.UUID
	markSeen time.Time
	nextScan time.Time
}

func (s *Store) markWebhooks(ctx context.Context) error {
	now := s.config.Now()
	b := s.newBatch("MarkWebhooks", now)
	b.add(insertWebhookMark, gocql.UUID(key.NewID(now)))
	return s.apply(ctx, b)
}

// AnyWebhooks implements webhook.Webhooks, most often with one read of one row.
func (s *Store) AnyWebhooks(ctx context.Context) (bool, error) {
	w := &s.webhooks
	w.Lock()
	defer w.Unlock()
	if w.account != "" {
		if set, err := s.Webhooks(ctx, w.account); err != nil || len(set.Webhooks) > 0 {
			return err == nil, err
		}
		w.account, w.nextScan = "", time.Time{}
	}
	var mark gocql.UUID
	if err := s.readRow(ctx, selectWebhookMark, nil, &mark); store.AbsentIsFine(err) != nil {
		return false, err
	}
	now := s.config.Now()
	if mark != w.mark {
		w.mark, w.markSeen, w.nextScan = mark, now, time.Time{}
	}
	if now.Before(w.nextScan) {
		return false, nil
	}
	upgraded := s.upgraded.Load()
	sets, err := s.AllWebhooks(ctx, "", 1)
	switch {
	case err != nil:
		return false, err
	case len(sets) > 0:
		w.account = sets[0].AccountID
	case now.Sub(w.markSeen) < markLead:
	case upgraded:
		w.nextScan = now.Add(scanAnyway)
	default:
		w.nextScan = now.Add(scanUnmarked)
	}
	return len(sets) > 0, nil
}
