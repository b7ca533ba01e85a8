package gateway

import (
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
)

// ID is the operator's own id for a gateway.
type ID string

// ParseID checks a gateway's id.
func ParseID(s string) (ID, error) {
	if err := key.CheckPlainID(s); err != nil {
		return "", err
	}
	return ID(s), key.RefuseSecret("id", s)
}

// Type says which keys a gateway gets.
type Type string

// A SelfHosted gateway gets the keys bound to its APIs, in any account. An AI
// gateway gets the keys of one account that are bound to any LLM provider.
const (
	SelfHosted Type = "self-hosted"
	AI         Type = "ai"
)

// Record is a program that holds a copy of some keys and judges them
// itself. Like Key, its JSON form is the embedded store's format.
type Record struct {
	ID        ID            `json:"id"`
	Type      Type          `json:"type"`
	APIs      []string      `json:"apis,omitempty"` // sorted, without repeats
	AccountID key.AccountID `json:"account_id,omitzero"`

	// FirstKey is the key made with the gateway, and so the Bucket of every key
	// that rotation makes from it.
	FirstKey key.ID `json:"first_key"`

	CreatedAt time.Time `json:"created_at"`
	ScopedAt  time.Time `json:"scoped_at"` // when APIs last changed
	UpdatedAt time.Time `json:"updated_at"`
	DeletedAt time.Time `json:"deleted_at,omitzero"`
}

// Deleted reports whether the gateway has been deleted, which is final.
func (g *Record) Deleted() bool { return !g.DeletedAt.IsZero() }

// Validate checks that the gateway has the fields of its type and no others.
func (g *Record) Validate() error {
	switch {
	case g.Type == "":
		return key.Invalid("type", "is required: one of self-hosted, ai")
	case g.Type == AI && g.AccountID == "":
		return key.Invalid("account_id", "is required for an ai gateway")
	case g.Type == AI && len(g.APIs) > 0:
		return key.Invalid("apis", "is for self-hosted gateways only")
	case g.Type == SelfHosted && g.AccountID != "":
		return key.Invalid("account_id", "is for ai gateways only")
	}
	return key.CheckLen("apis", len(g.APIs))
}

// Serves reports whether keys bound to r can be the gateway's.
func (g *Record) Serves(r key.Resource) bool {
	if g.Type == AI {
		return r.Type == key.LLMProvider
	}
	return r.Type == key.RESTAPI && slices.Contains(g.APIs, r.ID)
}

// Sees reports whether keys of the account can be the gateway's.
func (g *Record) Sees(account key.AccountID) bool {
	return account != key.NoAccount && (g.Type != AI || account == g.AccountID)
}

// Changes compares two states of a gateway, either of which may be nil.
// An event has no other place for the gateway's id, so that is always there.
func Changes(before, after *Record) audit.Changes {
	audited := func(g *Record) any {
		if g == nil {
			return nil
		}
		return struct {
			ID        ID            `json:"gateway_id"`
			Type      Type          `json:"type"`
			APIs      []string      `json:"apis,omitempty"`
			AccountID key.AccountID `json:"account_id,omitzero"`
		}{g.ID, g.Type, g.APIs, g.AccountID}
	}
	changes := audit.Diff(audited(before), audited(after))
	if before != nil && after != nil {
		changes["gateway_id"] = audit.Change{From: key.Encode(before.ID), To: key.Encode(after.ID)}
	}
	return changes
}
