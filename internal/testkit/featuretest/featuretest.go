// Package featuretest runs the features' services on a real store, with a clock
// that the test moves.
package featuretest

import (
	"errors"
	"net/netip"
	"sync/atomic"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/core/authority"
	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/refusal"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/feature"
	"github.com/keyhold/keyhold/internal/feature/keys"
	"github.com/keyhold/keyhold/internal/feature/transfer"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/storetest"
)

// Fixture is the services, a master to call them as, and an account.
type Fixture struct {
	storetest.Fixture
	*feature.Services
	Master authority.Caller
	ahead  *atomic.Int64
}

// New completes config with the store, the clock and a cache that is off.
func New(t *testing.T, s database.Store, config feature.Config) Fixture {
	ahead := new(atomic.Int64)
	config.Store = s
	config.Now = func() time.Time { return time.Now().Add(time.Duration(ahead.Load())) }
	config.Cache = cache.New(cache.Config{Now: config.Now})
	f := Fixture{Fixture: storetest.NewFixture(t, s), Services: feature.New(config), ahead: ahead}
	secret, err := f.Keys.Bootstrap(t.Context(), true)
	f.Must(err)
	f.Master = f.As(keys.Issued{Key: key.Key{Digest: config.Hasher.Digests(secret)[config.Hasher.Lookup()]}})
	return f
}

// Wait moves the clock.
func (f Fixture) Wait(d time.Duration) { f.ahead.Add(int64(d)) }

// TryIssue makes a key in the account, a full one unless in says otherwise.
func (f Fixture) TryIssue(c authority.Caller, in keys.Settings) (keys.Issued, error) {
	if !in.Permission.Set {
		in.Permission = key.To(key.Full)
	}
	return f.Keys.Issue(f.Context(), c, f.Account, keys.NewKey{Settings: in})
}

// Issue is TryIssue by the master, and ends the test on an error.
func (f Fixture) Issue(in keys.Settings) keys.Issued {
	f.Helper()
	issued, err := f.TryIssue(f.Master, in)
	testkit.Check(f.T, err)
	return issued
}

// As is the key, as it is stored now, calling from 10.0.0.1.
func (f Fixture) As(k keys.Issued) authority.Caller {
	g, err := f.Store.Grant(f.Context(), k.Digest)
	testkit.Check(f.T, err)
	return authority.Caller{Grant: g, IP: netip.MustParseAddr("10.0.0.1")}
}

// Visitor is somebody who came by a portal link of the master's.
func (f Fixture) Visitor(user string, permission key.Permission) authority.Caller {
	k := key.Key{
		ID: key.NewID(f.Now()), AccountID: f.Account, Kind: key.SecretKind, Environment: key.Live,
		Settings: key.Settings{Permission: permission, Scopes: []string{"*"}},
	}
	return authority.Caller{
		Grant: key.NewGrant(&k, key.Policy{}), IP: f.Master.IP, Portal: &authority.Visitor{User: user, LinkKey: f.Master.ID, MadeFrom: f.Master.IP},
	}
}

// Verdict judges the key, by the fixture's clock, for a request that asks nothing.
func (f Fixture) Verdict(k keys.Issued) key.Code { return f.As(k).Judge(&key.Request{}, f.Now()) }

// Refused fails the test unless err is a refusal for that reason.
func (f Fixture) Refused(err error, want refusal.Reason) {
	f.Helper()
	if refused, ok := errors.AsType[*refusal.Error](err); !ok || refused.Reason != want {
		f.Errorf("got %v, want %s", err, want)
	}
}

// Import brings in full keys whose secrets are those given, each followed by the account's id.
func (f Fixture) Import(secrets ...key.Secret) (outcomes []transfer.Outcome) {
	var records []transfer.ImportRecord
	for _, secret := range secrets {
		digest, _ := key.Hasher{}.Digest(key.SHA256, secret+key.Secret(f.Account))
		records = append(records, transfer.ImportRecord{
			Algorithm: key.SHA256, Key: key.Key{AccountID: f.Account, Digest: digest, Settings: key.Settings{Permission: key.Full}},
		})
	}
	results, err := f.Transfer.Import(f.Context(), f.Master, records, false)
	f.Must(err)
	for _, r := range results {
		outcomes = append(outcomes, r.Outcome)
	}
	return outcomes
}
