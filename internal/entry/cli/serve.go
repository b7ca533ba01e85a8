package cli

import (
	"errors"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/core/cache"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/limit"
	"github.com/keyhold/keyhold/internal/entry/dashboard"
	"github.com/keyhold/keyhold/internal/entry/server"
	"github.com/keyhold/keyhold/internal/feature/leak"
)

// An Option adjusts how Main runs.
type Option func(*options)

type options struct{ faults server.Faults }

// WithFaults breaks the node that `serve` runs. It is for tests' own binaries.
func WithFaults(f server.Faults) Option { return func(o *options) { o.faults = f } }

type serveFlags struct {
	config     server.Config
	store      storeFlags
	keys       keyFlags
	proxies    []string
	keyHeaders []string
	redis      string
}

func serveCommand(o options) *cobra.Command {
	s := &serveFlags{config: server.Config{Faults: o.faults}}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the service",
		Long: `Run the service until SIGINT or SIGTERM. A new embedded store is set up first,
and its master key printed on stdout. Cassandra needs "keyhold init" beforehand.
SIGHUP reloads the TLS certificate and reopens the access log.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := s.resolve(cmd); err != nil {
				return err
			}
			return serve(cmd, s.config)
		},
	}
	f, c := cmd.Flags(), &s.config
	f.StringVar(&c.Listen, "listen", "127.0.0.1:8080", "`address` for every route; keep it on a private network")
	f.StringVar(&c.PublicListen, "public-listen", "", "`address` for the routes that customers may reach")
	f.StringVar(&c.VerifyListen, "verify-listen", "", "`address` or unix:PATH for a faster listener that only verifies; keep it private too")
	f.StringVar(&c.PublicURL, "public-url", "", "`URL` at which customers reach the dashboard, for portal links; by default a listener's address")
	f.StringVar(&c.TLSCert, "tls-cert", "", "serve HTTPS with this PEM certificate `file`")
	f.StringVar(&c.TLSKey, "tls-key", "", "PEM `file` of that certificate's key")
	f.StringSliceVar(&s.proxies, "trusted-proxies", []string{"127.0.0.0/8", "::1"}, "`ranges` whose X-Forwarded-For is believed, or none")
	f.StringSliceVar(&s.keyHeaders, "key-header", []string{"bearer", "X-API-Key"}, "where /v1/auth looks for a key: a header's `name`, bearer or basic; repeatable")
	f.BoolVar(&c.AllowQueryKey, "allow-query-key", false, "accept a key in ?api_key=, where other servers' logs may keep it")
	f.Int64Var(&c.ManagementLimit, "management-limit", 1000, "management `calls` a minute for one account's keys, on each node; 0 is no limit")
	f.DurationVar(&c.CacheTTL, "cache-ttl", 0, "read a key again after this long, where by default it is kept until it changes; 0 turns the cache off")
	f.IntVar(&c.CacheSize, "cache-size", 250_000, "the most `keys` kept in memory")
	f.DurationVar(&c.ServeStale, "serve-stale", 0, "in a database outage, pass cached keys for this much longer, revoked since or not")
	f.Var((*longDuration)(&c.MaxKeyLifetime), "max-key-lifetime", "the longest that a new account key may live, and its life by default; 0 is no limit")
	secretFlag(cmd, &s.redis, "redis", "share rate limits through Redis or Valkey at this `address`: host:port, or a redis:// or rediss:// URL")
	f.StringVar(&c.Redis.Prefix, "redis-prefix", limit.DefaultPrefix, "the `text` that names in Redis start with; give each deployment its own")
	f.StringVar(&c.Redis.CAFile, "redis-ca", "", "TLS: PEM `file` of the authority that signed Redis's certificate")
	f.StringVar(&c.Redis.CertFile, "redis-cert", "", "TLS: PEM `file` of a client certificate for Redis")
	f.StringVar(&c.Redis.KeyFile, "redis-key", "", "TLS: PEM `file` of that certificate's key")
	f.StringVar(&c.AccessLog, "access-log", "", "append a line of JSON for each verdict to this `file`; - is stdout")
	f.BoolVar(&c.AllowPrivateWebhooks, "allow-private-webhooks", false, "send webhooks to private, loopback and link-local addresses too")
	f.BoolVar(&c.NoWebhookDelivery, "no-webhook-delivery", false, "leave the sending of webhooks to the other nodes")
	f.StringVar(&c.GitHubKeysURL, "github-keys-url", leak.GitHubKeysURL, "`URL` of the keys that sign GitHub's leak reports; empty refuses every report")
	kept := &s.store.config.Retention
	kept.Usage = 400 * 24 * time.Hour
	f.Var((*longDuration)(&kept.Usage), "usage-retention", "how long usage is kept; 0 is for ever")
	f.Var((*longDuration)(&kept.Events), "event-retention", "how long events are kept; 0 is for ever")
	s.store.declare(cmd)
	s.keys.declare(cmd)
	return cmd
}

func (s *serveFlags) resolve(cmd *cobra.Command) (err error) {
	c := &s.config
	if c.Store, c.Log, err = s.store.resolve(cmd); err != nil {
		return err
	}
	if c.Keys, err = s.keys.resolve(); err != nil {
		return err
	}
	for _, text := range s.proxies {
		if text == "none" && len(s.proxies) == 1 {
			break
		}
		proxy, err := key.ParseRange(strings.TrimSpace(text))
		if err != nil {
			return usagef("--trusted-proxies: %w", err)
		}
		c.TrustedProxies = append(c.TrustedProxies, proxy)
	}
	if len(s.keyHeaders) == 0 {
		return usagef("--key-header needs a header's name, bearer or basic")
	}
	if c.KeyHeaders, err = key.ParseKeyHeaders(s.keyHeaders); err != nil {
		return usagef("--key-header %w", err)
	}
	if c.PublicURL, err = dashboard.ParsePublicURL(c.PublicURL); err != nil {
		return usagef("--public-url %w", err)
	}
	c.Redis.Address = key.Secret(s.redis)
	if !cmd.Flags().Changed("cache-ttl") {
		c.CacheTTL = cache.UntilChanged
	}
	switch kept := c.Store.Retention; {
	case max(kept.Events, kept.Usage) > 3650*24*time.Hour:
		return usagef("a retention is at most 3650d; 0 is for ever")
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return usagef("--tls-cert and --tls-key go together")
	case c.CacheTTL < 0 || c.ServeStale < 0:
		return usagef("--cache-ttl and --serve-stale must not be negative")
	case c.CacheTTL == 0 && c.ServeStale > 0:
		return usagef("--serve-stale needs the cache, which --cache-ttl 0 turns off")
	case c.GitHubKeysURL != "" && !strings.HasPrefix(c.GitHubKeysURL, "https://") && !strings.HasPrefix(c.GitHubKeysURL, "http://"):
		return usagef("--github-keys-url must be an http or https URL")
	case c.Redis.Address == "" && c.Redis != limit.Redis{Prefix: limit.DefaultPrefix}:
		return usagef("--redis-prefix, --redis-ca, --redis-cert and --redis-key need the server's address in --redis")
	case c.CacheSize < 1:
		return usagef("--cache-size must be at least 1; --cache-ttl 0 turns the cache off")
	case c.ManagementLimit < 0 || c.ManagementLimit > key.MaxCost:
		return usagef("--management-limit must be from 0 to %d", key.MaxCost)
	}
	return nil
}

func serve(cmd *cobra.Command, config server.Config) (err error) {
	// Left alone, either signal would end the process with credits reserved and
	// usage unwritten. SIGPIPE comes when the reader of stdout or stderr has gone.
	reload := make(chan os.Signal, 1)
	signal.Notify(reload, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)
	node, err := server.Start(cmd.Context(), config)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, node.Close()) }()
	if secret := node.FirstMasterKey(); secret != "" {
		if err := showMasterKey(cmd, config.Log, secret); err != nil {
			return err
		}
	}
	go server.PaceCollector(cmd.Context())
	urls := []any{"url", node.URL()}
	if node.PublicURL() != "" {
		urls = append(urls, "public_url", node.PublicURL())
	}
	if node.VerifyURL() != "" {
		urls = append(urls, "verify_url", node.VerifyURL())
	}
	config.Log.Info("listening", urls...)
	for {
		select {
		case <-reload:
			config.Log.Info("reloading on SIGHUP")
			node.Reload()
		case <-cmd.Context().Done():
			config.Log.Info("shutting down")
			return nil
		case err := <-node.Failed():
			return err
		}
	}
}
