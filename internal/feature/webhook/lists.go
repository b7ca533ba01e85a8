package webhook

import (
	"context"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
)

// Get reads a webhook.
func (s *Service) Get(ctx context.Context, c authority.Caller, id key.ID) (Webhook, error) {
	account, err := s.webhookOwner(ctx, c, s.Auth.Admit, id)
	if err != nil {
		return Webhook{}, err
	}
	set, err := s.Store.Webhooks(ctx, account)
	if err != nil {
		return Webhook{}, err
	}
	if w := set.Find(id); w != nil {
		return *w, nil
	}
	return Webhook{}, errNoWebhook
}

// List lists an account's webhooks, newest first.
func (s *Service) List(ctx context.Context, c authority.Caller, id key.AccountID, p paging.Request) (paging.Page[Webhook], error) {
	if _, err := s.Auth.Account(ctx, c, key.Management, id); err != nil {
		return paging.Page[Webhook]{}, err
	}
	return s.webhooks(ctx, id, p)
}

// ListGlobal lists the webhooks that hear every account, newest first.
func (s *Service) ListGlobal(ctx context.Context, c authority.Caller, p paging.Request) (paging.Page[Webhook], error) {
	if err := c.MustBeMaster("list the deployment's webhooks"); err != nil {
		return paging.Page[Webhook]{}, err
	}
	return s.webhooks(ctx, key.NoAccount, p)
}

func (s *Service) webhooks(ctx context.Context, account key.AccountID, p paging.Request) (paging.Page[Webhook], error) {
	return paging.Read(paging.List[Webhook]{
		Name: "webhooks of " + string(account),
		Read: paging.ByID(func(after key.ID, limit int) ([]Webhook, error) {
			set, err := s.Store.Webhooks(ctx, account)
			older := slices.DeleteFunc(set.Webhooks, func(w Webhook) bool { return !after.IsZero() && w.ID.Compare(after) >= 0 })
			slices.Reverse(older)
			return older[:min(limit, len(older))], err
		}),
		Position: func(w *Webhook) string { return string(w.ID[:]) },
	}, p)
}

// Deliveries lists a webhook's recent deliveries, newest event first. An empty
// status keeps all.
func (s *Service) Deliveries(ctx context.Context, c authority.Caller, id key.ID, status DeliveryStatus, p paging.Request) (paging.Page[Delivery], error) {
	w, err := s.Get(ctx, c, id)
	if err != nil {
		return paging.Page[Delivery]{}, err
	}
	now := s.Now()
	return paging.Read(paging.List[Delivery]{
		Name: "deliveries of " + id.String(),
		Read: paging.ByID(func(after key.ID, limit int) ([]Delivery, error) {
			span := Span{After: key.IDAt(now.Add(-DeliveryWindow)), Before: key.IDAt(now.Add(time.Minute)), NewestFirst: true}
			if !after.IsZero() && after.Compare(span.Before) < 0 {
				span.Before = after
			}
			deliveries, err := s.Store.Deliveries(ctx, id, span, limit)
			for i := range deliveries {
				if d := &deliveries[i]; w.Ended() && d.Status == Pending {
					d.Status, d.NextAttemptAt = Failed, time.Time{}
				}
			}
			return deliveries, err
		}),
		Position: func(d *Delivery) string { return string(d.EventID[:]) },
		Keep:     func(d *Delivery) bool { return status == "" || d.Status == status },
	}, p)
}
