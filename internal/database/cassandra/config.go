package cassandra

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"hash/crc32"
	"log/slog"
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gocql/gocql"

	"github.com/keyhold/keyhold/internal/database"
)

// Config says how to reach the database.
type Config struct {
	Hosts       []string // host or host:port
	Keyspace    string   // "" is "keyhold"
	Datacenter  string   // "" is the cluster's only one
	Consistency string   // local_quorum (or ""), quorum or each_quorum

	User, Password string

	// TLS is on when it is set or any of the files is. The server's
	// certificate is always checked.
	TLS               bool
	CAFile            string // "" is the system's roots
	CertFile, KeyFile string // a client certificate
	ServerName        string // "" is each node's own address

	// Direct dials only Hosts, whatever addresses the cluster reports: for a
	// database behind a proxy, a tunnel or a published container port.
	Direct bool

	Retention database.Retention
	Observer  database.Observer
	Now       func() time.Time // dates change rows; nil is time.Now
	Log       *slog.Logger     // nil discards
}

// dialTimeout bounds each step of opening one connection.
const dialTimeout = 5 * time.Second

var keyspacePattern = regexp.MustCompile(`^[a-z][a-z0-9_]{0,47}$`)

func (c Config) withDefaults() (Config, error) {
	c.Keyspace = cmp.Or(c.Keyspace, "keyhold")
	if !keyspacePattern.MatchString(c.Keyspace) {
		return c, errors.New("--keyspace must be a lower-case letter, then up to 47 lower-case letters, digits or underscores")
	}
	if len(c.Hosts) == 0 {
		return c, errors.New("--cassandra needs at least one host")
	}
	c.Hosts = slices.Clone(c.Hosts)
	for i, host := range c.Hosts {
		c.Hosts[i] = gocql.JoinHostPort(host, 9042)
	}
	if c.Now == nil {
		c.Now = time.Now
	}
	c.Log = cmp.Or(c.Log, slog.New(slog.DiscardHandler))
	_, _, err := c.levels()
	return c, err
}

// levels gives the consistency of reads and writes. Only levels at which every
// read meets every earlier write are offered: below them a revoked key can pass.
func (c Config) levels() (read, write gocql.Consistency, err error) {
	switch strings.ReplaceAll(strings.ToLower(c.Consistency), "-", "_") {
	case "", "local_quorum":
		return gocql.LocalQuorum, gocql.LocalQuorum, nil
	case "quorum":
		return gocql.Quorum, gocql.Quorum, nil
	case "each_quorum":
		return gocql.LocalQuorum, gocql.EachQuorum, nil
	}
	return 0, 0, errors.New("--consistency must be local_quorum, quorum or each_quorum: at a weaker level a revoked key could pass")
}

// cluster is the driver's configuration, without a keyspace or a host policy.
func (c Config) cluster() *gocql.ClusterConfig {
	cluster := gocql.NewCluster(c.Hosts...)
	if _, port, err := net.SplitHostPort(c.Hosts[0]); err == nil {
		cluster.Port, _ = strconv.Atoi(port) // for peers, which do not all report theirs
	}
	cluster.ProtoVersion = 4
	cluster.Consistency, _, _ = c.levels()
	// LOCAL_SERIAL would let two datacentres each give out the same name.
	cluster.SerialConsistency = gocql.Serial
	cluster.Timeout = attemptTimeout
	cluster.ConnectTimeout = dialTimeout
	cluster.ReconnectInterval = time.Second
	cluster.ReconnectionPolicy = &gocql.ConstantReconnectionPolicy{MaxRetries: 1}
	cluster.RetryPolicy = retryElsewhere{}
	cluster.WriteCoalesceWaitTime = 0 // gatheringDialer does it better
	cluster.Logger = slog.NewLogLogger(c.Log.Handler(), slog.LevelDebug)
	if c.User != "" || c.Password != "" {
		cluster.Authenticator = gocql.PasswordAuthenticator{Username: c.User, Password: c.Password}
	}
	if c.TLS || c.CAFile != "" || c.CertFile != "" || c.KeyFile != "" || c.ServerName != "" {
		cluster.SslOpts = &gocql.SslOptions{
			Config: &tls.Config{ServerName: c.ServerName, MinVersion: tls.VersionTLS12},
			CaPath: c.CAFile, CertPath: c.CertFile, KeyPath: c.KeyFile, EnableHostVerification: true,
		}
	}
	var dialer gocql.Dialer = &net.Dialer{Timeout: dialTimeout}
	if c.Direct {
		dialer = directDialer(c.Hosts)
	}
	cluster.Dialer = coalescingDialer{dialer}
	return cluster
}

// directDialer sends each connection to one of its own addresses: the one
// asked for if it has it, and otherwise the first that answers.
type directDialer []string

func (hosts directDialer) DialContext(ctx context.Context, network, addr string) (conn net.Conn, err error) {
	first := slices.Index(hosts, addr)
	if first < 0 {
		first = int(crc32.ChecksumIEEE([]byte(addr))>>1) % len(hosts)
	}
	dialer := net.Dialer{Timeout: attemptTimeout}
	for i := range hosts {
		if conn, err = dialer.DialContext(ctx, network, hosts[(first+i)%len(hosts)]); err == nil {
			break
		}
	}
	return conn, err
}
