// Package audit is the audit trail's vocabulary: what happened, to what, by whom.
// Every change is stored together with its event.
package audit

import (
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// EventType says what an event records.
type EventType string

// The types of event.
const (
	KeyCreated        EventType = "key.created"
	KeyUpdated        EventType = "key.updated"
	KeyRevoked        EventType = "key.revoked"
	KeyRotated        EventType = "key.rotated"
	KeyRevealed       EventType = "key.revealed"
	KeyExpiring       EventType = "key.expiring"
	KeyLeaked         EventType = "key.leaked"
	WebhookCreated    EventType = "webhook.created"
	WebhookDeleted    EventType = "webhook.deleted"
	WebhookEnded      EventType = "webhook.ended"
	AccountCreated    EventType = "account.created"
	AccountUpdated    EventType = "account.updated"
	AccountDeleted    EventType = "account.deleted"
	AccountErased     EventType = "account.erased"
	CreditsSet        EventType = "account.credits_set"
	CreditsAdded      EventType = "account.credits_added"
	CreditsRemoved    EventType = "account.credits_removed"
	GatewayCreated    EventType = "gateway.created"
	GatewayUpdated    EventType = "gateway.updated"
	GatewayDeleted    EventType = "gateway.deleted"
	CreditsLow        EventType = "account.credits_low"
	CreditsExhausted  EventType = "account.credits_exhausted"
	BudgetExhausted   EventType = "key.budget_exhausted"
	KeyUnusualUse     EventType = "key.unusual_use"
	AccountUnusualUse EventType = "account.unusual_use"
	PlanCreated       EventType = "plan.created"
	PlanUpdated       EventType = "plan.updated"
	PlanDeleted       EventType = "plan.deleted"
	RoleCreated       EventType = "role.created"
	RoleUpdated       EventType = "role.updated"
	RoleDeleted       EventType = "role.deleted"
	Exported          EventType = "export.started"
)

// EventTypes lists every type of event.
var EventTypes = []EventType{
	KeyCreated, KeyUpdated, KeyRevoked, KeyRotated, KeyRevealed, KeyExpiring, KeyLeaked, BudgetExhausted, KeyUnusualUse,
	WebhookCreated, WebhookDeleted, WebhookEnded,
	AccountCreated, AccountUpdated, AccountDeleted, AccountErased, CreditsSet, CreditsAdded, CreditsRemoved,
	CreditsLow, CreditsExhausted, AccountUnusualUse,
	PlanCreated, PlanUpdated, PlanDeleted, RoleCreated, RoleUpdated, RoleDeleted,
	GatewayCreated, GatewayUpdated, GatewayDeleted, Exported,
}

// ActorType says what kind of caller made a change.
type ActorType string

// The kinds of actor. BySystem is Keyhold itself, or whoever runs `keyhold init`.
const (
	ByMaster ActorType = "master"
	ByKey    ActorType = "key"
	ByPortal ActorType = "portal"
	BySystem ActorType = "system"
)

// Actor is who made a change.
type Actor struct {
	Type  ActorType `json:"type"`
	KeyID key.ID    `json:"key_id,omitzero"` // for ByPortal, the key that made the link
	User  string    `json:"user,omitzero"`   // the link's
}

// Event is one entry of the audit trail. Like Key, its JSON form is the
// embedded store's format.
type Event struct {
	ID        key.ID        `json:"id"`
	Type      EventType     `json:"type"`
	At        time.Time     `json:"at"` // also the changed record's new UpdatedAt
	AccountID key.AccountID `json:"account_id"`
	KeyID     key.ID        `json:"key_id,omitzero"`
	Actor     Actor         `json:"actor"`
	Changes   Changes       `json:"changes,omitempty"`

	// Idle marks a write that leaves everything as it was read. The event then
	// dates the write, and is not stored.
	Idle bool `json:"-"`
}

// NewEvent starts the record of a change, made at now, to something last changed at last.
func NewEvent(typ EventType, actor Actor, account key.AccountID, last, now time.Time) *Event {
	at := key.After(last, now)
	return &Event{ID: key.NewID(at), Type: typ, At: at, AccountID: account, Actor: actor}
}

// System is the actor of what Keyhold does by itself.
var System = Actor{Type: BySystem}
