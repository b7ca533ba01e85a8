package webhook_test

import (
	"log/slog"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/database/bolt"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

func TestPointersThatLandLateAreFound(t *testing.T) {
	ctx, now := t.Context(), time.Now().Add(-24*time.Hour)
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	st, err := bolt.Open(t.TempDir(), bolt.Config{})
	must(err)
	defer st.Close()
	w := webhook.Webhook{ID: key.NewID(now), AccountID: "acme", Events: []string{"*"}}
	must(webhook.Edit(ctx, st, w.AccountID, func(set *webhook.Set) error {
		set.Webhooks = []webhook.Webhook{w}
		return nil
	}))
	sender := webhook.NewSender(webhook.SenderConfig{Store: st, Now: func() time.Time { return now }, Fit: func() error { return nil }, Log: slog.New(slog.DiscardHandler)})
	s, err := sender.Sweeper(ctx, w)
	must(err)
	pass := func(d time.Duration) {
		now = now.Add(d)
		must(s.CatchUp(ctx))
	}
	for _, c := range []struct{ late, foundWithin time.Duration }{
		{0, time.Second}, {2 * time.Second, 5 * time.Second}, {time.Minute, 3 * time.Minute}, {3 * time.Hour, 62 * time.Minute},
	} {
		pass(time.Second)
		e := audit.NewEvent(audit.KeyRevoked, audit.Actor{Type: audit.BySystem}, w.AccountID, time.Time{}, now)
		pass(c.late)
		must(st.AddEvent(ctx, e))
		pass(c.foundWithin)
		d, err := st.Delivery(ctx, w.ID, e.ID)
		if err != nil {
			t.Fatalf("an event that landed %v late: %v", c.late, err)
		}
		d.Succeed(now)
		must(st.PutDelivery(ctx, w.ID, &d))
		pass(5 * time.Hour)
		if d, _ = st.Delivery(ctx, w.ID, e.ID); d.Status != webhook.Delivered {
			t.Errorf("a later cursor made the delivery %s again", d.Status)
		}
	}

	pass(-6 * time.Hour)
	e := audit.NewEvent(audit.KeyRevoked, audit.Actor{Type: audit.BySystem}, w.AccountID, time.Time{}, now)
	must(st.AddEvent(ctx, e))
	pass(time.Second)
	if _, err := st.Delivery(ctx, w.ID, e.ID); err != nil {
		t.Errorf("an event after the clock was put back: %v", err)
	}
}
