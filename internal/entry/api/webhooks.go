package api

import (
	"cmp"
	"encoding/json"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

func (c *call) newWebhook() (in webhook.Subscription, err error) {
	err = c.decode(fields{
		"url":    optional(&in.URL, parsed(webhook.ParseURL)),
		"events": optional(&in.Events, eventFilters),
	})
	return in, err
}

func eventFilters(raw []byte) ([]string, error) {
	filters, err := listOf(webhook.MaxEventFilters, parsed(webhook.ParseEventFilter))(raw)
	if err == nil && len(filters) == 0 {
		err = key.Invalid("", "must not be empty: leave it out for every event")
	}
	return filters, err
}

func (a *API) createWebhook(c *call) (any, error) {
	in, err := c.newWebhook()
	if err != nil {
		return nil, err
	}
	return subscribed(a.Features.Webhooks.Create(c.ctx, c.caller, c.accountID(), in))
}

func (a *API) createGlobalWebhook(c *call) (any, error) {
	in, err := c.newWebhook()
	if err != nil {
		return nil, err
	}
	return subscribed(a.Features.Webhooks.CreateGlobal(c.ctx, c.caller, in))
}

func subscribed(s webhook.Subscribed, err error) (any, error) {
	view := viewWebhook(&s.Webhook)
	view.Secret = s.Secret.Reveal()
	return view, err
}

func (a *API) listWebhooks(c *call) (any, error) {
	p, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, err := a.Features.Webhooks.List(c.ctx, c.caller, c.accountID(), p)
	return viewPage(page, viewWebhook), err
}

func (a *API) listGlobalWebhooks(c *call) (any, error) {
	p, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, err := a.Features.Webhooks.ListGlobal(c.ctx, c.caller, p)
	return viewPage(page, viewWebhook), err
}

func (a *API) getWebhook(c *call) (any, error) {
	w, err := a.Features.Webhooks.Get(c.ctx, c.caller, c.keyID())
	return viewWebhook(&w), err
}

func (a *API) deleteWebhook(c *call) (any, error) {
	return deletedView{c.keyID().String(), true}, a.Features.Webhooks.Delete(c.ctx, c.caller, c.keyID())
}

func (a *API) listDeliveries(c *call) (any, error) {
	var status webhook.DeliveryStatus
	p, err := c.paging()
	if err = cmp.Or(err, param(c, "status", &status, oneOf(webhook.Pending, webhook.Delivered, webhook.Failed))); err != nil {
		return nil, err
	}
	page, err := a.Features.Webhooks.Deliveries(c.ctx, c.caller, c.keyID(), status, p)
	return viewPage(page, viewDelivery), err
}

type webhookView struct {
	ID           key.ID         `json:"id"`
	Secret       string         `json:"secret,omitempty"`
	AccountID    *key.AccountID `json:"account_id"`
	URL          string         `json:"url"`
	Events       []string       `json:"events"`
	Status       string         `json:"status"`
	CreatorKeyID key.ID         `json:"creator_key_id"`
	CreatedAt    instant        `json:"created_at"`
	EndedAt      instant        `json:"ended_at"`
}

func viewWebhook(w *webhook.Webhook) webhookView {
	view := webhookView{
		ID: w.ID, AccountID: accountOrNull(w.AccountID), URL: w.URL, Events: w.Events, Status: "active",
		CreatorKeyID: w.Creator, CreatedAt: instant(w.ID.Time()), EndedAt: instant(w.EndedAt),
	}
	if w.Ended() {
		view.Status = "ended"
	}
	return view
}

type deliveryView struct {
	EventID        key.ID                 `json:"event_id"`
	Type           audit.EventType        `json:"type"`
	AccountID      *key.AccountID         `json:"account_id"`
	Status         webhook.DeliveryStatus `json:"status"`
	Attempts       int                    `json:"attempts"`
	LastAttemptAt  instant                `json:"last_attempt_at"`
	NextAttemptAt  instant                `json:"next_attempt_at"`
	ResponseStatus *int                   `json:"response_status"`
	Error          *string                `json:"error"`
}

func viewDelivery(d *webhook.Delivery) deliveryView {
	return deliveryView{
		d.EventID, d.Type, accountOrNull(d.AccountID), d.Status, d.Attempts,
		instant(d.LastAttemptAt), instant(d.NextAttemptAt), orNull(d.ResponseStatus), orNull(d.Error),
	}
}

// WebhookBody is what an endpoint is sent for an event.
func WebhookBody(e *audit.Event) []byte {
	body, err := json.Marshal(struct {
		Type      audit.EventType `json:"type"`
		Timestamp instant         `json:"timestamp"`
		Data      eventView       `json:"data"`
	}{e.Type, instant(e.At), viewEvent(e)})
	if err != nil {
		panic(err)
	}
	return body
}
