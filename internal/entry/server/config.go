package server

import (
	"log/slog"
	"net/netip"
	"time"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/database/cassandra"
)

// Config describes one node.
type Config struct {
	Store StoreConfig
	Keys  KeyConfig

	Listen          string
	PublicListen    string // "" is off
	VerifyListen    string // a TCP address or unix:PATH; "" is off
	PublicURL       string // where customers reach the dashboard, with no path; "" is a listener's address
	TLSCert, TLSKey string // files; "" serves plain HTTP
	TrustedProxies  []netip.Prefix
	AllowQueryKey   bool
	KeyHeaders      key.KeyHeaders // where /v1/auth looks for a key
	ManagementLimit int64          // calls a minute for one account's keys; zero is no limit

	CacheTTL   time.Duration // zero turns the cache off; the usual value is cache.UntilChanged
	CacheSize  int           // in keys
	ServeStale time.Duration // how much longer cached keys pass in an outage; zero is not at all

	MaxKeyLifetime time.Duration // of an account's key; zero is no limit
	Redis          limit.Redis   // with no address, rate limits stay in each node
	AccessLog      string        // a file, "-" for stdout, or "" for none

	NoWebhookDelivery    bool // leave the sending of webhooks to other nodes
	AllowPrivateWebhooks bool
	GitHubKeysURL        string // "" refuses every leak report

	Log    *slog.Logger // nil discards
	Faults Faults
}

// StoreConfig chooses the store: Cassandra if it has hosts, else the embedded one.
type StoreConfig struct {
	DataDir   string
	Cassandra cassandra.Config
	Retention database.Retention
}

func (c StoreConfig) embedded() bool { return len(c.Cassandra.Hosts) == 0 }

// Faults lets tests break a node from the inside. No flag reaches it.
type Faults struct {
	ClockOffset time.Duration                       // added to every reading of the clock
	SkipWait    bool                                // acknowledge changes without waiting out the lease
	WrapStore   func(database.Store) database.Store // nil leaves the store as it is
}

func (f Faults) clock() func() time.Time {
	if f.ClockOffset == 0 {
		return time.Now
	}
	return func() time.Time { return time.Now().Add(f.ClockOffset) }
}
