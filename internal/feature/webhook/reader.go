package webhook

import (
	"bytes"
	"context"
	"slices"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
)

// reader is what an endpoint may know of an event. That of an account's webhook
// is taken to be the customer's, whoever subscribed it.
func (s *Sender) reader(ctx context.Context, w *Webhook, about audit.EventType) (r audit.Reader, err error) {
	if r.Operator = w.AccountID == key.NoAccount; !r.Operator && about.AboutCredits() {
		r.Credits, err = s.hearsCredits(ctx, w)
	}
	return r, err
}

// hearsCredits asks the key that made the webhook each time, so that a demotion counts.
func (s *Sender) hearsCredits(ctx context.Context, w *Webhook) (bool, error) {
	creator, err := s.store.Key(ctx, w.Creator)
	switch {
	case err != nil:
		return false, store.AbsentIsFine(err)
	case creator.Kind != key.Master:
		return creator.Permission.Satisfies(key.Billing), nil
	case w.Credits:
		return true, nil
	}
	if made, err := s.madeByOperator(ctx, w); !made {
		return false, err
	}
	// The event that says so will not be kept for ever.
	return true, Edit(ctx, s.store, w.AccountID, func(set *Set) error {
		if current := set.Find(w.ID); current != nil {
			current.Credits = true
		}
		return nil
	})
}

// madeByOperator serves webhooks stored by a version without Webhook.Credits. Only
// the event of their creation, dated just before them, tells the operator from a visitor.
func (s *Sender) madeByOperator(ctx context.Context, w *Webhook) (bool, error) {
	const nearby = 16
	events, err := s.store.Events(ctx, w.AccountID, w.ID, nearby)
	return slices.ContainsFunc(events, func(e audit.Event) bool {
		return e.Type == audit.WebhookCreated && e.Actor.Type == audit.ByMaster && bytes.Equal(e.Changes["webhook_id"].To, key.Encode(w.ID))
	}), err
}
