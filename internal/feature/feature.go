// Package feature joins the features' services. Each folder below it holds one
// feature: its types, its rules, its service, the store interface it needs and its tests.
package feature

import (
	"cmp"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/core/seal"
	"github.com/keyhold/keyhold/internal/core/service"
	"github.com/keyhold/keyhold/internal/feature/accounts"
	"github.com/keyhold/keyhold/internal/feature/cascade"
	"github.com/keyhold/keyhold/internal/feature/credit"
	"github.com/keyhold/keyhold/internal/feature/events"
	"github.com/keyhold/keyhold/internal/feature/gateway"
	"github.com/keyhold/keyhold/internal/feature/idempotency"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/leak"
	"github.com/keyhold/keyhold/internal/feature/plans"
	"github.com/keyhold/keyhold/internal/feature/session"
	"github.com/keyhold/keyhold/internal/feature/transfer"
	"github.com/keyhold/keyhold/internal/feature/usage"
	"github.com/keyhold/keyhold/internal/feature/webhook"
)

// Store is what the services need of a database.
type Store interface {
	authority.Store
	accounts.Store
	transfer.Store
	gateway.Store
	plans.Store
	webhook.Store
	session.Store
	idempotency.Store
	usage.Store
}

// Config is what the services work with.
type Config struct {
	Store  Store
	Cache  *cache.Cache
	Bank   *credit.Bank
	Meter  *usage.Meter
	Hasher key.Hasher
	Ring   seal.Ring
	Now    func() time.Time

	Prefix         key.Prefix    // "" is key.DefaultPrefix
	CallsPerMinute int64         // for one account's keys together; zero is no limit
	MaxLifetime    time.Duration // of an account's key; zero is no limit
	MaxKeys        int           // unrevoked keys in one account; zero is 10,000
}

// Services is every management call.
type Services struct {
	Accounts *accounts.Service
	Cascade  *cascade.Service
	Credits  *credit.Service
	Events   *events.Service
	Gateways *gateway.Service
	Keys     *keys.Service
	Leaks    *leak.Service
	Plans    *plans.Service
	Sessions *session.Service
	Transfer *transfer.Service
	Usage    *usage.Service
	Webhooks *webhook.Service

	Idempotency *idempotency.Service

	// Now is the time by which the services judge expiry.
	Now func() time.Time
}

// New returns the services.
func New(c Config) *Services {
	base := service.Base{Cache: c.Cache, Now: c.Now, Auth: &authority.Authority{
		Store: c.Store, Cache: c.Cache, Hasher: c.Hasher, Now: c.Now, Calls: limit.NewLocal(c.Now()), CallsPerMinute: c.CallsPerMinute,
	}}
	s := &Services{Now: c.Now}
	s.Keys = &keys.Service{
		Base: base, Store: c.Store, Hasher: c.Hasher, Ring: c.Ring,
		Prefix: cmp.Or(c.Prefix, key.DefaultPrefix), MaxLifetime: c.MaxLifetime, MaxKeys: cmp.Or(c.MaxKeys, keys.DefaultMaxKeys),
	}
	s.Webhooks = &webhook.Service{Base: base, Store: c.Store, Ring: c.Ring}
	s.Accounts = &accounts.Service{Base: base, Store: c.Store, Keys: s.Keys, Webhooks: s.Webhooks}
	s.Cascade = &cascade.Service{Base: base, Store: c.Store, Keys: s.Keys}
	s.Credits = &credit.Service{Base: base, Store: c.Store, Bank: c.Bank}
	s.Events = &events.Service{Base: base, Store: c.Store}
	s.Gateways = &gateway.Service{Base: base, Store: c.Store, Keys: s.Keys, Syncer: gateway.NewSyncer(c.Store, c.Now, c.Cache.Writable)}
	s.Idempotency = idempotency.New(base, c.Store, s.Keys)
	s.Leaks = &leak.Service{Base: base, Store: c.Store, Keys: s.Keys, Hasher: c.Hasher}
	s.Plans = &plans.Service{Base: base, Store: c.Store}
	s.Sessions = &session.Service{Base: base, Store: c.Store}
	s.Transfer = &transfer.Service{Base: base, Store: c.Store, Keys: s.Keys, Plans: s.Plans, Webhooks: s.Webhooks, Bank: c.Bank, Hasher: c.Hasher, Ring: c.Ring}
	s.Usage = &usage.Service{Base: base, Store: c.Store, Meter: c.Meter}
	return s
}
