package gateway

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/keyhold/keyhold/internal/core/audit"
	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/paging"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/feature/keys"
)

// Store is what gateways need of a database.
type Store interface {
	Gateways
	Journal
	store.Accounts
	store.Offers
	store.Keys
}

// Service manages gateways.
type Service struct {
	service.Base
	Store  Store
	Keys   *keys.Service
	Syncer *Syncer
}

// GatewayExists is a reason for which a call is refused.
const GatewayExists refusal.Reason = "gateway_exists"

// Gateway is a gateway and its key.
type Gateway struct {
	Record
	KeyID  key.ID     // the newest, after any rotations
	Secret key.Secret // on creation only
}

var errNoGateway = refusal.New(refusal.NotFound, "there is no such gateway")

// gatewayChange makes caches forget the deployment's own keys, and makes
// waiting gateways read their records again.
var gatewayChange = store.Change{AccountID: key.NoAccount}

func distinct(apis []string) []string { return slices.Compact(slices.Sorted(slices.Values(apis))) }

// Create makes a gateway with the ID, Type, APIs and AccountID of g, and
// its key. An empty id becomes a UUID.
func (s *Service) Create(ctx context.Context, c authority.Caller, g Record) (Gateway, error) {
	if err := cmp.Or(c.MustBeMaster("create gateways"), g.Validate()); err != nil {
		return Gateway{}, err
	}
	if g.Type == AI {
		if _, err := s.Auth.Account(ctx, c, key.Management, g.AccountID); err != nil {
			return Gateway{}, err
		}
	}
	g.ID, g.APIs = cmp.Or(g.ID, ID(c.Seed.UUID())), distinct(g.APIs)
	if issued, done, err := s.Keys.Resume(ctx, c); done {
		if err == nil {
			g, err = s.Store.Gateway(ctx, g.ID)
			err = store.Unfinished(err)
		}
		return Gateway{g, issued.ID, issued.Secret}, err
	}
	keyMade := s.NewEvent(c.Actor(), audit.KeyCreated, key.NoAccount, time.Time{})
	settings := key.Settings{Permission: key.Full, DisplayName: "Gateway " + string(g.ID)}
	issued := s.Keys.Mint(key.Key{Kind: key.Gateway, Environment: key.Live, Settings: settings}, keyMade, c.Seed)
	e := s.NewEvent(c.Actor(), audit.GatewayCreated, key.NoAccount, keyMade.At)
	g.FirstKey, g.CreatedAt, g.ScopedAt, g.UpdatedAt = issued.ID, key.Millis(e.At), key.Millis(e.At), e.At
	e.Changes = Changes(nil, &g)
	return Gateway{g, issued.ID, issued.Secret}, s.Write(ctx, func(ctx context.Context) error {
		if err := s.Store.AddGateway(ctx, &g, &issued.Key, []*audit.Event{keyMade, e}); err != nil {
			return refusal.Instead(err, store.ErrTaken, refusal.New(GatewayExists, "that gateway id is taken; the id of a deleted gateway stays taken"))
		}
		return s.Keys.Confirm(ctx, c, issued.Key, nil)
	})
}

// anyGateway reads a gateway, deleted or not.
func (s *Service) anyGateway(ctx context.Context, id ID) (Record, error) {
	if _, err := ParseID(string(id)); err != nil {
		return Record{}, errNoGateway
	}
	g, err := s.Store.Gateway(ctx, id)
	return g, refusal.Instead(err, store.ErrNotFound, errNoGateway)
}

// gatewayKeys lists a gateway's keys, oldest first.
func (s *Service) gatewayKeys(ctx context.Context, g *Record) ([]key.ID, error) {
	for ids := []key.ID{g.FirstKey}; ; {
		k, err := s.Store.Key(ctx, ids[len(ids)-1])
		if err != nil || !k.Rotated() {
			return ids, refusal.Instead(err, store.ErrNotFound, nil)
		}
		ids = append(ids, k.RotatedTo)
	}
}

func (s *Service) withKey(ctx context.Context, g Record) (Gateway, error) {
	ids, err := s.gatewayKeys(ctx, &g)
	return Gateway{Record: g, KeyID: ids[len(ids)-1]}, err
}

// Get reads a gateway.
func (s *Service) Get(ctx context.Context, c authority.Caller, id ID) (Gateway, error) {
	if err := c.MustBeMaster("manage gateways"); err != nil {
		return Gateway{}, err
	}
	g, err := s.anyGateway(ctx, id)
	if err != nil || g.Deleted() {
		return Gateway{}, cmp.Or(err, errNoGateway)
	}
	return s.withKey(ctx, g)
}

// List lists the gateways that have not been deleted.
func (s *Service) List(ctx context.Context, c authority.Caller, p paging.Request) (paging.Page[Gateway], error) {
	if err := c.MustBeMaster("list gateways"); err != nil {
		return paging.Page[Gateway]{}, err
	}
	records, err := paging.Read(paging.List[Record]{
		Name: "gateways",
		Read: func(after string, limit int) ([]Record, error) {
			if _, err := ParseID(after); after != "" && err != nil {
				return nil, paging.ErrBadCursor
			}
			return s.Store.AllGateways(ctx, ID(after), limit)
		},
		Position: func(g *Record) string { return string(g.ID) },
		Keep:     func(g *Record) bool { return !g.Deleted() },
	}, p)
	page := paging.Page[Gateway]{Items: make([]Gateway, len(records.Items)), Next: records.Next}
	for i := 0; err == nil && i < len(page.Items); i++ {
		page.Items[i], err = s.withKey(ctx, records.Items[i])
	}
	return page, err
}

// Update replaces a gateway's APIs, if they are set. Different ones void its cursors.
func (s *Service) Update(ctx context.Context, c authority.Caller, id ID, apis key.Field[[]string]) (Gateway, error) {
	g, err := s.Get(ctx, c, id)
	if err != nil || !apis.Set {
		return g, err
	}
	before, e := g.Record, s.NewEvent(c.Actor(), audit.GatewayUpdated, key.NoAccount, g.UpdatedAt)
	if g.APIs, g.UpdatedAt = distinct(apis.Value), e.At; !slices.Equal(g.APIs, before.APIs) {
		g.ScopedAt = key.Millis(e.At)
	}
	if err := g.Validate(); err != nil {
		return Gateway{}, err
	}
	e.Changes = Changes(&before, &g.Record)
	return g, s.Commit(ctx, gatewayChange, func(ctx context.Context) error { return s.Store.UpdateGateway(ctx, &g.Record, e) })
}

// Delete deletes a gateway and revokes its keys. Calling it again
// finishes a deletion that was cut short.
func (s *Service) Delete(ctx context.Context, c authority.Caller, id ID) error {
	if err := c.MustBeMaster("delete gateways"); err != nil {
		return err
	}
	g, err := s.anyGateway(ctx, id)
	if err != nil {
		return err
	}
	var e *audit.Event
	if !g.Deleted() {
		e = s.NewEvent(c.Actor(), audit.GatewayDeleted, key.NoAccount, g.UpdatedAt)
		e.Changes, g.DeletedAt, g.UpdatedAt = Changes(&g, nil), key.Millis(e.At), e.At
	}
	return s.Commit(ctx, gatewayChange, func(ctx context.Context) error {
		// The mark goes first: from then on its keys open nothing, not even one
		// that a racing rotation makes.
		if err := s.Store.DeleteGateway(ctx, &g, e); err != nil {
			return err
		}
		ids, err := s.gatewayKeys(ctx, &g)
		return store.Unfinished(cmp.Or(err, s.Keys.RevokeEach(ctx, c.Actor(), ids)))
	})
}

// Sync gives a gateway, or a master that looks on, the gateway's next page of keys.
func (s *Service) Sync(ctx context.Context, c authority.Caller, id ID, r Request) (Page, error) {
	notYours := refusal.New(refusal.Forbidden, "only a gateway's own key, or a master key, may sync it")
	if c.Kind.ForCustomers() {
		return Page{}, notYours
	}
	g, err := s.anyGateway(ctx, id)
	if !c.IsMaster() && (err == nil || errors.Is(err, errNoGateway)) {
		own, err := s.Store.Key(ctx, c.ID)
		if err != nil || own.Bucket != g.FirstKey {
			return Page{}, cmp.Or(err, notYours)
		}
	}
	if err != nil || g.Deleted() {
		return Page{}, cmp.Or(err, errNoGateway)
	}
	r.Limit = cmp.Or(r.Limit, paging.MaxSize)
	page, err := s.Syncer.Sync(ctx, g, r)
	return page, refusal.Instead(err, store.ErrNotFound, errNoGateway)
}
