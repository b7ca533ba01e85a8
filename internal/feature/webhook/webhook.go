package webhook

import (
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// Webhook is a subscription to the events of one account or, under NoAccount,
// to every event. Its JSON form is both stores' format.
type Webhook struct {
	ID        key.ID        `json:"id"`
	AccountID key.AccountID `json:"account_id"`
	URL       string        `json:"url"` // may hold a token, so it is never logged
	Events    []string      `json:"events"`
	Creator   key.ID        `json:"creator,omitzero"`
	EndedAt   time.Time     `json:"ended_at,omitzero"`

	// Credits says that whoever made it could read credits. That decides where
	// Creator is a master key, which may only have made a visitor's link.
	Credits bool `json:"credits,omitzero"`
	// RestoredAt keeps a webhook from being sent the events of its own restore.
	RestoredAt time.Time `json:"restored_at,omitzero"`

	// The signing secret is in Sealed, or in Plain if the node that made it had
	// no encryption key.
	Sealed []byte `json:"sealed,omitempty"`
	Plain  []byte `json:"plain,omitempty"`
}

// Ended reports whether the endpoint has asked to be sent nothing more.
func (w *Webhook) Ended() bool { return !w.EndedAt.IsZero() }

// Wants reports whether an event in the webhook's reach is to be sent to it.
func (w *Webhook) Wants(p *Pointer) bool {
	return !w.Ended() && p.EventID.Compare(w.ID) > 0 && p.EventID.Time().After(w.RestoredAt) &&
		slices.ContainsFunc(w.Events, func(filter string) bool { return matches(p.Type, filter) })
}

// Event records that the webhook began or ended. It leaves out the URL.
func (w *Webhook) Event(typ audit.EventType, actor audit.Actor, now time.Time) *audit.Event {
	e := audit.NewEvent(typ, actor, w.AccountID, time.Time{}, now)
	audited := map[string]any{"webhook_id": w.ID, "events": w.Events}
	if e.Changes = audit.Diff(audited, nil); typ == audit.WebhookCreated {
		e.Changes = audit.Diff(nil, audited)
	}
	return e
}

func matches(t audit.EventType, filter string) bool {
	family, wild := strings.CutSuffix(filter, ".*")
	return filter == "*" || filter == string(t) || wild && strings.HasPrefix(string(t), family+".")
}

// ParseEventFilter reads a type of event, a family such as "key.*", or "*". It
// refuses one that matches nothing, which is likely a slip.
func ParseEventFilter(s string) (string, error) {
	s = strings.ToLower(s)
	if !slices.ContainsFunc(audit.EventTypes, func(t audit.EventType) bool { return matches(t, s) }) {
		return "", key.Invalid("", "must be a type of event such as key.revoked, a family such as key.*, or *")
	}
	return s, nil
}

// ParseURL checks the form of an endpoint's URL. Where it leads is
// judged at each connection, since a name can come to mean another address.
func ParseURL(s string) (string, error) {
	u, err := url.Parse(s)
	switch {
	case len(s) > key.MaxURLLen:
		return "", key.Invalid("", "is limited to %d bytes", key.MaxURLLen)
	case err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || strings.Contains(s, " "):
		return "", key.Invalid("", "must be an absolute http or https URL")
	case u.User != nil:
		return "", key.Invalid("", "must not hold a user name or password")
	}
	return s, key.RefuseSecret("", s)
}

// DeliveryStatus is how far a delivery has got.
type DeliveryStatus string

// The states of a delivery. All but Pending are final.
const (
	Pending   DeliveryStatus = "pending"
	Delivered DeliveryStatus = "delivered"
	Failed    DeliveryStatus = "failed"
)

// Delivery is the sending of one event to one webhook. Its JSON form is both
// stores' format.
type Delivery struct {
	Pointer
	Status        DeliveryStatus `json:"status"`
	Attempts      int            `json:"attempts"`
	LastAttemptAt time.Time      `json:"last_attempt_at,omitzero"`
	NextAttemptAt time.Time      `json:"next_attempt_at,omitzero"`

	// Of the last attempt. Nothing that an endpoint says is kept but its status.
	ResponseStatus int    `json:"response_status,omitzero"`
	Error          string `json:"error,omitzero"`

	// UpdatedAt orders the writes of one delivery.
	UpdatedAt time.Time `json:"updated_at"`
}
