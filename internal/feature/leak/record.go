package leak

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
)

// leakEvents makes an event for each place, of which there is at least one.
func (s *Service) leakEvents(k *key.Key, reporter string, places []Leak) (events []*audit.Event) {
	last, redact := k.UpdatedAt, places[0].Secret.Redactor()
	for _, l := range places {
		e := s.NewEvent(audit.System, audit.KeyLeaked, k.AccountID, last)
		e.KeyID, last = k.ID, e.At
		e.Changes = audit.Diff(nil, map[string]string{"reporter": reporter, "url": redact(l.URL), "source": redact(l.Source)})
		events = append(events, e)
	}
	return events
}

// record stores the events that no earlier report has.
func (s *Service) record(ctx context.Context, id key.AccountID, events []*audit.Event) error {
	account, err := s.Store.Account(ctx, id)
	if store.AbsentIsFine(err) != nil {
		return err
	}
	group, failed := errgroup.WithContext(ctx)
	group.SetLimit(service.Writers)
	for _, e := range events {
		if failed.Err() != nil {
			break
		}
		group.Go(func() error { return s.recordOnce(ctx, e, account.Erased()) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// recordOnce has all the reports of one key in one place agree on a time, and so
// on one event. Any of them writes it, in case the first was cut short.
func (s *Service) recordOnce(ctx context.Context, e *audit.Event, erased bool) error {
	sighting := sha256.Sum256(key.Encode([]any{e.KeyID, e.Changes}))
	first, err := s.Store.SetConstant(ctx, "leak "+hex.EncodeToString(sighting[:]), e.At.Format(time.RFC3339Nano))
	if err != nil {
		return err
	}
	if e.At, err = time.Parse(time.RFC3339Nano, first); err != nil {
		return err
	}
	e.ID = key.IDAt(e.At)
	copy(e.ID[8:], sighting[:])
	e.ID[8] = e.ID[8]&0x3f | 0x80
	if _, err := s.Store.Event(ctx, e.AccountID, e.ID); !store.IsNotFound(err) {
		return err
	}
	if erased {
		e.Erase()
	}
	return s.Store.AddEvent(ctx, e)
}
