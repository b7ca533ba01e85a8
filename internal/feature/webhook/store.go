package webhook

import (
	"context"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// DeliveryWindow is how long after an event its pointer and its deliveries can
// be read. A store frees their space some time later.
const DeliveryWindow = 7 * 24 * time.Hour

// Set is all the webhooks of one account, oldest first. They are one
// record so that their number is exact and removals leave nothing to read past.
type Set struct {
	AccountID key.AccountID `json:"account_id"`
	Version   int64         `json:"version"` // zero while there are none
	Webhooks  []Webhook     `json:"webhooks"`
}

// Find returns the webhook with this id, or nil.
func (s *Set) Find(id key.ID) *Webhook {
	if i := slices.IndexFunc(s.Webhooks, func(w Webhook) bool { return w.ID == id }); i >= 0 {
		return &s.Webhooks[i]
	}
	return nil
}

// Webhooks holds the subscriptions. Those that hear every account belong to
// key.NoAccount.
type Webhooks interface {
	// Webhooks returns an empty set for an account that has none.
	Webhooks(ctx context.Context, account key.AccountID) (Set, error)

	// SwapWebhooks stores set if the stored Version is from, and reports whether
	// it did. After an error it may have.
	SwapWebhooks(ctx context.Context, from int64, set *Set) (bool, error)

	// AllWebhooks pages like AllAccounts through the sets that are not empty.
	AllWebhooks(ctx context.Context, after key.AccountID, limit int) ([]Set, error)

	// AnyWebhooks reports whether some set is not empty. It is cheap enough to poll.
	AnyWebhooks(ctx context.Context) (bool, error)

	// AddWebhookOwner records for good that the webhook is of e's account.
	AddWebhookOwner(ctx context.Context, webhook key.ID, e *audit.Event) error
	WebhookOwner(ctx context.Context, webhook key.ID) (key.AccountID, error)
}

// Span is the event ids between After and Before, without either.
type Span struct {
	After, Before key.ID
	NewestFirst   bool
}

// SenderLease says which node sends webhooks, and how far it has got.
type SenderLease struct {
	Version int64    `json:"version"`
	Holder  key.ID   `json:"holder,omitzero"` // zero while nobody does
	Cursors []key.ID `json:"cursors"`
}

// Outbox holds the work of sending webhooks.
type Outbox interface {
	// Pointers lists up to limit pointers between two event ids, oldest first.
	// Every write of an event includes its pointer, and every write of a key's
	// ExpiresAt the one that key.Foresee gives. A pointer can appear before its
	// event does, and long after later ones have.
	Pointers(ctx context.Context, after, before key.ID, limit int) ([]Pointer, error)

	// PutDelivery stores a delivery, unless it is stored with a later UpdatedAt.
	PutDelivery(ctx context.Context, webhook key.ID, d *Delivery) error
	Delivery(ctx context.Context, webhook, event key.ID) (Delivery, error)

	// Deliveries lists up to limit of a webhook's deliveries. Fewer is the end.
	Deliveries(ctx context.Context, webhook key.ID, span Span, limit int) ([]Delivery, error)

	// SenderLease and SwapSenderLease are as Ledger and SwapLedger.
	SenderLease(ctx context.Context) (SenderLease, error)
	SwapSenderLease(ctx context.Context, l *SenderLease) (bool, error)
}
