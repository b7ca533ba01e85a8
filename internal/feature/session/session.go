// Package session signs operators and customers in to the dashboard, by key or by portal link.
package session

import (
	"cmp"
	"crypto/sha256"
	"net/netip"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
)

// Session is a sign-in to the dashboard, or a portal link that can become one.
// It has no authority of its own: KeyID is judged anew on each use. Its JSON
// form is both stores' format.
type Session struct {
	KeyID     key.ID    `json:"key_id"` // the key that signed in, or made the link
	Visit     *Visit    `json:"visit,omitzero"`
	ExpiresAt time.Time `json:"expires_at"`
	// The UpdatedAt of the key and of the account when the session, or its link,
	// began. An Ending is judged by these, and so by no node's clock.
	KeyAsOf     time.Time `json:"key_as_of,omitzero"`
	AccountAsOf time.Time `json:"account_as_of,omitzero"`
}

// Visit is what a portal link lets its holder be.
type Visit struct {
	AccountID   key.AccountID   `json:"account_id"`
	User        string          `json:"user,omitzero"`
	Permission  key.Permission  `json:"permission"`
	Environment key.Environment `json:"environment"`
	Scopes      []string        `json:"scopes,omitempty"`
	Roles       []string        `json:"roles,omitempty"`
	RateLimit   key.RateLimit   `json:"ratelimit,omitzero"`
	Metadata    key.Metadata    `json:"metadata,omitzero"`

	// MadeFrom is where the link was asked for. The maker's allowed_ips are held
	// to it, since they name the operator's backend and not the visitor.
	MadeFrom netip.Addr `json:"made_from,omitzero"`
}

// Key is the key, stored nowhere, that the visitor is judged as. Its bucket
// depends only on the account and the limit, so the keys of all visits with
// that limit share it and stay within each other's reach.
func (v *Visit) Key() *key.Key {
	return &key.Key{
		ID: derivedID("visitor", v.AccountID, v.User), Bucket: derivedID("portal bucket", v.AccountID, v.RateLimit),
		AccountID: v.AccountID, Kind: key.SecretKind, Environment: v.Environment,
		Settings: key.Settings{Permission: v.Permission, Scopes: v.Scopes, Roles: v.Roles, RateLimit: v.RateLimit, Metadata: v.Metadata, CreatedBy: v.User},
	}
}

// Validate checks that the visitor would have something to see.
func (v *Visit) Validate() error {
	if v.Permission == "" || v.Permission == key.None {
		return key.Invalid("permission", "must be one of full, management, billing")
	}
	return cmp.Or(key.CheckText("user", v.User), v.Key().Validate())
}

// derivedID is a UUID of version 8, and so never a stored key's id.
func derivedID(parts ...any) key.ID {
	sum := sha256.Sum256(key.Encode(parts))
	sum[6], sum[8] = sum[6]&0x0f|0x80, sum[8]&0x3f|0x80
	return key.ID(sum[:16])
}
