package client

import (
	"context"
	"iter"
	"net/http"
	"time"
)

// A Webhook is a subscription to events.
type Webhook struct {
	ID           string     `json:"id"`
	AccountID    *string    `json:"account_id"` // nil if it hears every account
	URL          string     `json:"url"`
	Events       []string   `json:"events"`
	Status       string     `json:"status"` // "active", or "ended" once the endpoint has answered 410
	CreatorKeyID string     `json:"creator_key_id"`
	CreatedAt    time.Time  `json:"created_at"`
	EndedAt      *time.Time `json:"ended_at"`
}

// NewWebhook describes a webhook to create.
type NewWebhook struct {
	URL    string   `json:"url"`
	Events []string `json:"events,omitempty"` // types, or families such as "key.*"; empty for all
}

// An IssuedWebhook comes with its signing secret, which is not shown again.
type IssuedWebhook struct {
	Webhook
	Secret Secret `json:"secret"`
}

// A Delivery is the sending of one event to one webhook.
type Delivery struct {
	EventID        string     `json:"event_id"`
	Type           string     `json:"type"`
	AccountID      *string    `json:"account_id"`
	Status         string     `json:"status"` // "pending", "delivered" or "failed"
	Attempts       int        `json:"attempts"`
	LastAttemptAt  *time.Time `json:"last_attempt_at"`
	NextAttemptAt  *time.Time `json:"next_attempt_at"`
	ResponseStatus *int       `json:"response_status"` // of the last attempt
	Error          *string    `json:"error"`           // why the last attempt failed, such as "timeout"
}

// A DeliveryQuery shapes a list of deliveries.
type DeliveryQuery struct {
	Status   string // empty for every status
	PageSize int    // deliveries to a request, at most 1,000; 0 for the server's default
}

// CreateWebhook subscribes to an account's events.
func (c *Client) CreateWebhook(ctx context.Context, accountID string, w NewWebhook) (IssuedWebhook, error) {
	return call[IssuedWebhook](ctx, c, request{method: http.MethodPost, route: "/v1/accounts/{id}/webhooks", id: accountID, body: w, keyed: true})
}

// CreateGlobalWebhook subscribes to the events of every account and of none. It needs a master key.
func (c *Client) CreateGlobalWebhook(ctx context.Context, w NewWebhook) (IssuedWebhook, error) {
	return call[IssuedWebhook](ctx, c, request{method: http.MethodPost, route: "/v1/webhooks", body: w, keyed: true})
}

// A WebhookQuery shapes a list of webhooks.
type WebhookQuery struct {
	PageSize int // webhooks to a request, at most 1,000; 0 for the server's default
}

// ListWebhooks yields an account's webhooks, newest first.
func (c *Client) ListWebhooks(ctx context.Context, accountID string, q WebhookQuery) iter.Seq2[Webhook, error] {
	return list[Webhook](ctx, c, "/v1/accounts/{id}/webhooks", accountID, q.PageSize, nil)
}

// ListGlobalWebhooks yields the webhooks that hear every account, newest first. It needs a master key.
func (c *Client) ListGlobalWebhooks(ctx context.Context, q WebhookQuery) iter.Seq2[Webhook, error] {
	return list[Webhook](ctx, c, "/v1/webhooks", "", q.PageSize, nil)
}

// GetWebhook reads a webhook.
func (c *Client) GetWebhook(ctx context.Context, id string) (Webhook, error) {
	return call[Webhook](ctx, c, request{method: http.MethodGet, route: "/v1/webhooks/{id}", id: id, repeatable: true})
}

// DeleteWebhook ends a subscription. Deleting a webhook again is no error.
func (c *Client) DeleteWebhook(ctx context.Context, id string) error {
	_, err := call[struct{}](ctx, c, request{method: http.MethodDelete, route: "/v1/webhooks/{id}", id: id, repeatable: true})
	return err
}

// ListDeliveries yields a webhook's deliveries of the last week, newest event first.
func (c *Client) ListDeliveries(ctx context.Context, webhookID string, q DeliveryQuery) iter.Seq2[Delivery, error] {
	return list[Delivery](ctx, c, "/v1/webhooks/{id}/deliveries", webhookID, q.PageSize, map[string]string{"status": q.Status})
}
