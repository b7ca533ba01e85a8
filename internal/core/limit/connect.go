package limit

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"strings"
	"time"

	"github.com/redis/rueidis"

	"github.com/keyhold/keyhold/internal/core/key"
)

// DefaultPrefix starts the name of every bucket in Redis.
const DefaultPrefix = "keyhold"

// A brace in a prefix would send every account to one shard.
var prefixShape = regexp.MustCompile(`^[\w.:/-]{1,64}$`)

// Redis says how to reach Redis or Valkey.
type Redis struct {
	Address key.Secret // host:port, or a redis:// or rediss:// URL
	Prefix  string     // "" is DefaultPrefix

	// PEM files, for a rediss:// URL. Without CAFile the system's authorities are trusted.
	CAFile, CertFile, KeyFile string
}

// options returns the ways to connect, in the order in which to try them.
func (r Redis) options() ([]rueidis.ClientOption, error) {
	address := r.Address.Reveal()
	if !strings.Contains(address, "://") {
		address = "redis://" + address
	}
	option, err := rueidis.ParseURL(address)
	parsed, parseErr := url.Parse(address)
	if err != nil || parseErr != nil {
		return nil, errors.New("--redis must be host:port, or a redis:// or rediss:// URL") // the cause would quote the password
	}
	if !prefixShape.MatchString(cmp.Or(r.Prefix, DefaultPrefix)) {
		return nil, errors.New("--redis-prefix takes up to 64 letters, digits and _ . : / -")
	}
	if err := r.loadCertificates(option.TLSConfig); err != nil {
		return nil, err
	}
	option.DisableCache, option.DisableRetry = true, true
	option.Dialer = net.Dialer{Timeout: time.Second, KeepAlive: time.Second}
	option.ConnWriteTimeout = 2 * time.Second
	// A shard that hangs gives none of the errors on which the client looks for its successor.
	option.ClusterOption.ShardsRefreshInterval = 5 * time.Second
	option.Sentinel.Dialer = option.Dialer
	if option.Sentinel.MasterSet == "" {
		return []rueidis.ClientOption{option}, nil
	}

	// Sentinels are open, or are secured as their servers are, unless the URL says otherwise.
	secured, query := option, parsed.Query()
	secured.Sentinel.TLSConfig = option.TLSConfig
	if query.Has("sentinel_password") {
		secured.Sentinel.Username, secured.Sentinel.Password = query.Get("sentinel_username"), query.Get("sentinel_password")
		return []rueidis.ClientOption{secured}, nil
	}
	ways := []rueidis.ClientOption{option}
	if option.TLSConfig != nil {
		ways = append(ways, secured)
	}
	if option.Password != "" {
		secured.Sentinel.Username, secured.Sentinel.Password = option.Username, option.Password
		ways = append(ways, secured)
	}
	return ways, nil
}

func (r Redis) loadCertificates(config *tls.Config) error {
	if config == nil && r.CAFile+r.CertFile+r.KeyFile != "" {
		return errors.New("--redis-ca, --redis-cert and --redis-key need a rediss:// URL in --redis")
	}
	if r.CAFile != "" {
		text, err := os.ReadFile(r.CAFile)
		if err != nil {
			return fmt.Errorf("--redis-ca: %w", err)
		}
		if config.RootCAs = x509.NewCertPool(); !config.RootCAs.AppendCertsFromPEM(text) {
			return errors.New("--redis-ca must name a PEM certificate")
		}
	}
	if r.CertFile != "" || r.KeyFile != "" {
		pair, err := tls.LoadX509KeyPair(r.CertFile, r.KeyFile)
		if err != nil {
			return fmt.Errorf("--redis-cert and --redis-key must name a PEM certificate and its key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return nil
}

// dial connects in the first way that works. Failing that, it returns the most
// telling error: a refusal, unless a later way got past it.
func dial(ways []rueidis.ClientOption) (rueidis.Client, error) {
	var failure error
	for _, way := range ways {
		client, err := rueidis.NewClient(way)
		if err == nil {
			return client, nil
		}
		if refusal(failure) == nil || strings.Contains(failure.Error(), "NOAUTH") {
			failure = err
		}
	}
	return nil, failure
}

// refusal returns err with advice if only the operator can mend it, and nil if
// the server is just out of reach or not ready.
func refusal(err error) error {
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return fmt.Errorf("the certificate of the server in --redis is not trusted; name its authority in --redis-ca: %w", err)
	}
	if e, ok := errors.AsType[*net.OpError](err); ok && e.Op == "remote error" { // a TLS alert
		return fmt.Errorf("the server in --redis refused TLS; it may want --redis-cert and --redis-key: %w", err)
	}
	switch e, ok := errors.AsType[*rueidis.RedisError](err); {
	case !ok || e.IsLoading() || e.IsClusterDown() || e.IsTryAgain():
		return nil
	case strings.Contains(e.Error(), "SELECT is not allowed"):
		return fmt.Errorf("the server in --redis refused: %w; drop the database's number, and keep deployments apart with --redis-prefix", err)
	}
	return fmt.Errorf("the server in --redis refused: %w", err)
}
