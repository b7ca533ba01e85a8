package api

import (
	"encoding/json"
	"net/netip"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/feature/accounts"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// orNull makes a value that is not set encode as null.
func orNull[T comparable](v T) *T {
	var zero T
	if v == zero {
		return nil
	}
	return &v
}

// orEmpty makes a nil list encode as [].
func orEmpty[T any](list []T) []T { return append([]T{}, list...) }

func accountOrNull(id key.AccountID) *key.AccountID {
	if id == key.NoAccount {
		return nil
	}
	return &id
}

// timeLayout has a fixed width, so that times sort as text.
const timeLayout = "2006-01-02T15:04:05.000Z"

// instant is a time that encodes as null when it is zero.
type instant time.Time

func (t instant) MarshalJSON() ([]byte, error) { return t.append(nil), nil }

func (t instant) append(b []byte) []byte {
	const digits = "0123456789"
	if time.Time(t).IsZero() {
		return append(b, "null"...)
	}
	// This is timeLayout. Only the standard layouts are formatted quickly.
	b, ms := time.Time(t).UTC().AppendFormat(append(b, '"'), time.RFC3339), time.Time(t).Nanosecond()/1e6
	return append(b[:len(b)-1], '.', digits[ms/100], digits[ms/10%10], digits[ms%10], 'Z', '"')
}

type pageView[V any] struct {
	Data       []V     `json:"data"`
	NextCursor *string `json:"next_cursor"`
}

func viewPage[T, V any](page paging.Page[T], view func(*T) V) pageView[V] {
	return pageView[V]{Data: viewEach(page.Items, view), NextCursor: orNull(page.Next)}
}

func viewEach[T, V any](items []T, view func(*T) V) []V {
	views := make([]V, len(items))
	for i := range items {
		views[i] = view(&items[i])
	}
	return views
}

type deletedView struct {
	ID      string `json:"id"`
	Deleted bool   `json:"deleted"`
}

type deletedAccountView struct {
	deletedView
	Erased bool `json:"erased,omitzero"`
}

type accountView struct {
	ID            key.AccountID             `json:"id"`
	Name          *string                   `json:"name"`
	Metadata      key.Metadata              `json:"metadata"`
	Notes         json.RawMessage           `json:"notes,omitzero"` // left out for a customer
	RateLimit     key.RateLimit             `json:"ratelimit"`
	Plan          *string                   `json:"plan"`
	BillingAnchor instant                   `json:"billing_anchor"`
	Limits        []key.NamedLimit          `json:"limits"`
	LowCredits    *int64                    `json:"low_credits"`
	Suspended     bool                      `json:"suspended"`
	CreatedAt     instant                   `json:"created_at"`
	UpdatedAt     instant                   `json:"updated_at"`
	APIKeys       map[key.ID]key.Permission `json:"api_keys,omitzero"`
	etag
}

func (c *call) viewAccount(a *key.Account) accountView {
	view := accountView{
		ID: a.ID, Name: orNull(a.Name), Metadata: a.Metadata, RateLimit: a.RateLimit, Suspended: a.Suspended,
		Plan: orNull(a.Plan), BillingAnchor: instant(a.BillingAnchor), Limits: orEmpty(a.Limits), LowCredits: a.LowCredits,
		CreatedAt: instant(a.CreatedAt), UpdatedAt: instant(a.UpdatedAt), etag: etagOf(a.Version()),
	}
	if c.caller.IsMaster() {
		view.Notes = key.Encode(orNull(a.Notes))
	}
	return view
}

func (c *call) viewAccountWithKeys(a *accounts.WithKeys) accountView {
	view := c.viewAccount(&a.Account)
	view.APIKeys = a.Keys
	return view
}

type keyView struct {
	ID          key.ID           `json:"id"`
	Key         string           `json:"key,omitempty"`
	Masked      string           `json:"masked"`
	AccountID   *key.AccountID   `json:"account_id"`
	Kind        key.Kind         `json:"kind"`
	Environment key.Environment  `json:"environment"`
	Permission  key.Permission   `json:"permission"`
	Status      key.Status       `json:"status"`
	Enabled     bool             `json:"enabled"`
	Name        *string          `json:"name"`
	DisplayName *string          `json:"display_name"`
	Scopes      []string         `json:"scopes"`
	Roles       []string         `json:"roles"`
	Resource    *key.Resource    `json:"resource"`
	Operations  []key.Operation  `json:"operations"`
	AllowedIPs  []netip.Prefix   `json:"allowed_ips"`
	RateLimit   key.RateLimit    `json:"ratelimit"`
	Limits      []key.NamedLimit `json:"limits"`
	Budget      *key.Allowance   `json:"budget"`
	Metadata    key.Metadata     `json:"metadata"`
	Retrievable bool             `json:"retrievable"`
	Source      key.Source       `json:"source"`
	CreatedBy   *string          `json:"created_by"`
	ExternalRef *string          `json:"external_ref"`
	CreatedAt   instant          `json:"created_at"`
	UpdatedAt   instant          `json:"updated_at"`
	ExpiresAt   instant          `json:"expires_at"`
	RevokedAt   instant          `json:"revoked_at"`
	LastUsedAt  instant          `json:"last_used_at"`
	RotatedTo   *key.ID          `json:"rotated_to"`
	ParentID    *key.ID          `json:"parent_id"`
	etag
}

func (a *API) viewKey(k *key.Key) keyView {
	view := keyView{
		ID: k.ID, Masked: k.Masked, AccountID: accountOrNull(k.AccountID), Kind: k.Kind, Environment: k.Environment,
		Permission: k.Permission, Status: k.Status(a.Features.Now()), Enabled: k.Enabled(),
		Name: orNull(k.Name), DisplayName: orNull(k.DisplayName),
		Scopes: orEmpty(k.Scopes), Resource: orNull(k.Resource), Operations: k.Operations, AllowedIPs: orEmpty(k.AllowedIPs),
		Roles: orEmpty(k.Roles), Limits: orEmpty(k.Limits), Budget: orNull(k.Budget.Allowance),
		RateLimit: k.RateLimit, Metadata: k.Metadata, Source: k.Source, Retrievable: k.Retrievable,
		RotatedTo: orNull(k.RotatedTo), ParentID: orNull(k.ParentID), LastUsedAt: instant(k.LastUsedAt), etag: etagOf(k.ETag()),
		CreatedBy: orNull(k.CreatedBy), ExternalRef: orNull(k.ExternalRef),
		CreatedAt: instant(k.CreatedAt), UpdatedAt: instant(k.UpdatedAt), ExpiresAt: instant(k.Expiry()), RevokedAt: instant(k.RevokedAt),
	}
	if len(view.Operations) == 0 {
		view.Operations = []key.Operation{key.AnyOperation}
	}
	return view
}

type identityView struct {
	KeyID       key.ID         `json:"key_id"`
	AccountID   *key.AccountID `json:"account_id"`
	AccountName *string        `json:"account_name"`
	Permission  key.Permission `json:"permission"`
	Masked      string         `json:"masked"`
}

func viewIdentity(me *keys.Identity) identityView {
	return identityView{me.Key.ID, accountOrNull(me.Key.AccountID), orNull(me.AccountName), me.Key.Permission, me.Key.Masked}
}

type eventView struct {
	ID        key.ID          `json:"id"`
	Type      audit.EventType `json:"type"`
	At        instant         `json:"at"`
	AccountID *key.AccountID  `json:"account_id"`
	Actor     actorView       `json:"actor"`
	KeyID     *key.ID         `json:"key_id"`
	Changes   audit.Changes   `json:"changes"`
}

type actorView struct {
	Type  audit.ActorType `json:"type"`
	KeyID *key.ID         `json:"key_id"`
	User  string          `json:"user,omitempty"`
}

func viewEvent(e *audit.Event) eventView {
	view := eventView{e.ID, e.Type, instant(e.At), accountOrNull(e.AccountID), actorView{e.Actor.Type, orNull(e.Actor.KeyID), e.Actor.User}, orNull(e.KeyID), e.Changes}
	if view.Changes == nil {
		view.Changes = audit.Changes{}
	}
	return view
}
