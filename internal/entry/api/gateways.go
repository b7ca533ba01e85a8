package api

import (
	"cmp"
	"context"
	"encoding/json"
	"net/netip"
	"strconv"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/feature/gateway"
)

func (c *call) gatewayID() gateway.ID { return gateway.ID(c.gin.Param("id")) }

// An API's id is written like a gateway's, and like that it must not be a secret.
var apiIDs = listOf(key.MaxListLen, parsed(func(s string) (string, error) {
	_, err := gateway.ParseID(s)
	return s, err
}))

func (a *API) createGateway(c *call) (any, error) {
	var g gateway.Record
	err := c.decode(fields{
		"id":   optional(&g.ID, parsed(gateway.ParseID)),
		"type": optional(&g.Type, parsed(oneOf(gateway.SelfHosted, gateway.AI))),
		"apis": optional(&g.APIs, apiIDs),
		// An id that is not well-formed is that of no account.
		"account_id": optional(&g.AccountID, parsed(func(s string) (key.AccountID, error) { return key.AccountID(s), nil })),
	})
	if err != nil {
		return nil, err
	}
	return oneGateway(a.Features.Gateways.Create(c.ctx, c.caller, g))
}

func (a *API) getGateway(c *call) (any, error) {
	return oneGateway(a.Features.Gateways.Get(c.ctx, c.caller, c.gatewayID()))
}

func (a *API) listGateways(c *call) (any, error) {
	p, err := c.paging()
	if err != nil {
		return nil, err
	}
	page, err := a.Features.Gateways.List(c.ctx, c.caller, p)
	return viewPage(page, viewGateway), err
}

func (a *API) updateGateway(c *call) (any, error) {
	var apis key.Field[[]string]
	f := fields{"apis": clearable(&apis, apiIDs)}
	for _, fixed := range []string{"id", "type", "account_id"} {
		f[fixed] = func([]byte) error { return key.Invalid("", "never changes: create another gateway") }
	}
	if err := c.decode(f); err != nil {
		return nil, err
	}
	return oneGateway(a.Features.Gateways.Update(c.ctx, c.caller, c.gatewayID(), apis))
}

func (a *API) deleteGateway(c *call) (any, error) {
	return deletedView{string(c.gatewayID()), true}, a.Features.Gateways.Delete(c.ctx, c.caller, c.gatewayID())
}

func (a *API) syncGateway(c *call) (any, error) {
	p, err := c.paging()
	r := gateway.Request{Cursor: p.Cursor, Limit: p.Limit, Stop: a.Draining, Admit: func(context.Context) error {
		_, err := a.authenticate(c.gin.Request, c.traffic)
		return err
	}}
	var algorithm key.Algorithm
	err = cmp.Or(err, param(c, "wait", &r.Wait, parseWait), param(c, "algorithm", &algorithm, oneOf(key.SHA256, key.SHA512, key.HMACSHA256)))
	if err != nil {
		return nil, err
	}
	page, err := a.Features.Gateways.Sync(c.ctx, c.caller, c.gatewayID(), r)
	if err != nil {
		return nil, err
	}
	view := syncView{make([]syncedKeyView, len(page.Keys)), orEmpty(page.Removed), page.Cursor, page.More}
	for i := range page.Keys {
		view.Data[i] = viewSyncedKey(&page.Keys[i], algorithm)
	}
	// Metadata goes unescaped, so that a gateway has the very bytes of a verdict.
	encoder := json.NewEncoder(c.gin.Writer)
	encoder.SetEscapeHTML(false)
	c.gin.Header("Content-Type", jsonType)
	c.gin.Header("X-Content-Type-Options", "nosniff")
	if err := encoder.Encode(view); !c.gin.Writer.Written() {
		return nil, err
	}
	return nil, nil
}

func parseWait(s string) (time.Duration, error) {
	if _, err := strconv.Atoi(s); err == nil {
		s += "s"
	}
	wait, err := time.ParseDuration(s)
	if err != nil || wait < 0 || wait > gateway.MaxWait {
		return 0, key.Invalid("", "must be a time from 0s to %.0fs, such as 30s", gateway.MaxWait.Seconds())
	}
	return wait, nil
}

type gatewayView struct {
	ID        gateway.ID     `json:"id"`
	Type      gateway.Type   `json:"type"`
	APIs      []string       `json:"apis"`
	AccountID *key.AccountID `json:"account_id"`
	KeyID     key.ID         `json:"key_id"`
	Key       string         `json:"key,omitempty"`
	CreatedAt instant        `json:"created_at"`
	UpdatedAt instant        `json:"updated_at"`
}

func viewGateway(g *gateway.Gateway) gatewayView {
	return gatewayView{g.ID, g.Type, orEmpty(g.APIs), orNull(g.AccountID), g.KeyID, g.Secret.Reveal(), instant(g.CreatedAt), instant(g.UpdatedAt)}
}

func oneGateway(g gateway.Gateway, err error) (any, error) { return viewGateway(&g), err }

type syncView struct {
	Data    []syncedKeyView `json:"data"`
	Removed []key.ID        `json:"removed"`
	Cursor  string          `json:"cursor"`
	HasMore bool            `json:"has_more"`
}

// syncedKeyView has what a verdict takes, and no more.
type syncedKeyView struct {
	ID           key.ID                       `json:"id"`
	AccountID    key.AccountID                `json:"account_id"`
	Hashes       map[key.Algorithm]key.Digest `json:"hashes"`
	Kind         key.Kind                     `json:"kind"`
	Environment  key.Environment              `json:"environment"`
	Permission   key.Permission               `json:"permission"`
	Name         *string                      `json:"name"`
	Scopes       []string                     `json:"scopes"`
	Resource     key.Resource                 `json:"resource"`
	Operations   []key.Operation              `json:"operations"`
	AllowedIPs   []netip.Prefix               `json:"allowed_ips"`
	Metadata     key.Metadata                 `json:"metadata"`
	ExpiresAt    instant                      `json:"expires_at"`
	Plan         string                       `json:"plan,omitzero"`
	PlanMetadata *key.Metadata                `json:"plan_metadata,omitzero"`
	Limited      bool                         `json:"limited"`
}

func viewSyncedKey(k *gateway.Key, algorithm key.Algorithm) syncedKeyView {
	view := syncedKeyView{
		ID: k.ID, AccountID: k.AccountID, Hashes: k.Hashes, Kind: k.Kind, Environment: k.Environment, Permission: k.Permission,
		Name: orNull(k.Name), Scopes: orEmpty(k.Scopes), Resource: k.Resource, Operations: k.Operations,
		AllowedIPs: orEmpty(k.AllowedIPs), Metadata: k.Metadata, ExpiresAt: instant(k.Expiry()), Limited: k.Limited,
	}
	if k.Plan != nil {
		view.Plan, view.PlanMetadata = k.Plan.ID, &k.Plan.Metadata
	}
	if digest, ok := k.Hashes[algorithm]; ok {
		view.Hashes = map[key.Algorithm]key.Digest{algorithm: digest}
	}
	if _, found := k.Hashes[key.ByLookup]; found { // none of its digests finds it, so it is the server's to judge
		view.Hashes = map[key.Algorithm]key.Digest{}
	}
	if len(view.Operations) == 0 {
		view.Operations = []key.Operation{key.AnyOperation}
	}
	return view
}
