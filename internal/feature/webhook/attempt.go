package webhook

import (
	"context"
	"errors"
	"math/rand/v2"
	"net/http"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// backoff is the least wait after each failed attempt. With the most jitter
// and every Retry-After it stays within DeliveryWindow.
var backoff = []time.Duration{
	5 * time.Second, 30 * time.Second, 5 * time.Minute, 30 * time.Minute,
	2 * time.Hour, 5 * time.Hour, 10 * time.Hour, 14 * time.Hour, 20 * time.Hour, 24 * time.Hour,
}

const maxRetryAfter = time.Hour

// errEnded means that a webhook is to be sent nothing more.
var errEnded = errors.New("the webhook has ended")

// attempt sends a delivery once and stores what came of it, in d as well.
func (s *Sender) attempt(ctx context.Context, to endpoint, d *Delivery) error {
	// The webhook is read each time, so that its deletion stops a backlog.
	set, err := s.store.Webhooks(ctx, to.account)
	if err != nil {
		return err
	}
	w := set.Find(to.id)
	if w == nil || w.Ended() {
		return errEnded
	}
	// An event is missing if its batch has landed in part, or it is past its retention.
	result := outcome{failure: "event_unavailable"}
	switch e, err := s.store.Event(ctx, d.AccountID, d.EventID); {
	case err == nil:
		reader, err := s.reader(ctx, w, e.Type)
		if err != nil {
			return err
		}
		e = e.For(reader)
		result = s.post(ctx, w, &e)
	case !errors.Is(err, store.ErrNotFound):
		return err
	}
	if result.status == 0 && ctx.Err() != nil {
		return ctx.Err() // cut short by this node, which is not the endpoint's failure
	}

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), settleTimeout)
	defer cancel()
	if result.status == http.StatusGone {
		if err := s.end(ctx, w); err != nil {
			return err
		}
	}
	if result.applyTo(d, s.config.Now()); d.Status == Failed {
		s.config.Log.Warn("a webhook delivery is given up", "webhook_id", w.ID, "event_id", d.EventID, "error", d.Error, "status", d.ResponseStatus)
	}
	return s.store.PutDelivery(ctx, w.ID, d)
}

func (o outcome) applyTo(d *Delivery, now time.Time) {
	d.Attempts++
	d.LastAttemptAt, d.NextAttemptAt, d.UpdatedAt = key.Millis(now), time.Time{}, key.After(d.UpdatedAt, now)
	switch d.ResponseStatus, d.Error = o.status, o.failure; {
	case o.failure == "":
		d.Status = Delivered
	case o.status == http.StatusGone || d.Attempts > len(backoff):
		d.Status = Failed
	default:
		wait := max(backoff[d.Attempts-1], min(o.retryAfter, maxRetryAfter))
		d.NextAttemptAt = key.Millis(now.Add(wait + rand.N(wait/5)))
	}
}

// end stops a webhook for good. It stays listed, so that its owner sees why.
func (s *Sender) end(ctx context.Context, w *Webhook) error {
	recorded := false
	return Edit(ctx, s.store, w.AccountID, func(set *Set) error {
		current := set.Find(w.ID)
		if current == nil || current.Ended() {
			return nil
		}
		current.EndedAt, current.Sealed, current.Plain = key.Millis(s.config.Now()), nil, nil
		if recorded {
			return nil
		}
		recorded = true
		return s.store.AddEvent(ctx, w.Event(audit.WebhookEnded, audit.Actor{Type: audit.BySystem}, s.config.Now()))
	})
}
