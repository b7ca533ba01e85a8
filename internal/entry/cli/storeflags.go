package cli

import (
	"log/slog"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/internal/entry/server"
)

// storeFlags are the flags of every command that opens the store itself.
type storeFlags struct {
	config    server.StoreConfig
	logFormat string
}

func (s *storeFlags) declare(cmd *cobra.Command) {
	f, db := cmd.Flags(), &s.config.Cassandra
	f.StringVar(&s.config.DataDir, dataDirFlag, "keyhold-data", "`directory` of the embedded store, used unless --cassandra is given")
	f.StringSliceVar(&db.Hosts, "cassandra", nil, "Cassandra or ScyllaDB nodes, as `host:port,...`")
	f.StringVar(&db.Keyspace, "keyspace", "keyhold", "the keyspace's `name`")
	f.StringVar(&db.Datacenter, "datacenter", "", "the local datacentre's `name`; needed if there are several")
	f.StringVar(&db.Consistency, "consistency", "local_quorum", "`level`: local_quorum, quorum, or each_quorum for writes")
	f.StringVar(&db.User, "cassandra-user", "", "the CQL user's `name`")
	secretFlag(cmd, &db.Password, "cassandra-password", "the CQL user's `password`")
	annotate(f.Lookup("cassandra-password"), verbatimNote, "")
	f.BoolVar(&db.TLS, "cassandra-tls", false, "reach the database over TLS; any of the next TLS flags implies it")
	f.StringVar(&db.CAFile, "cassandra-ca", "", "TLS: PEM `file` of the authority that signed the database's certificate")
	f.StringVar(&db.CertFile, "cassandra-cert", "", "TLS: PEM `file` of a client certificate")
	f.StringVar(&db.KeyFile, "cassandra-key", "", "TLS: PEM `file` of that certificate's key")
	f.StringVar(&db.ServerName, "cassandra-server-name", "", "TLS: the `name` in the database's certificate, if not each node's address")
	f.BoolVar(&db.Direct, "cassandra-direct", false, "dial only the addresses in --cassandra, for a database behind a proxy or tunnel")
	f.StringVar(&s.logFormat, "log-format", "text", "`format` of the log on stderr: text or json")
}

// resolve checks the flags, and returns the store and the log they describe.
func (s *storeFlags) resolve(cmd *cobra.Command) (server.StoreConfig, *slog.Logger, error) {
	if len(s.config.Cassandra.Hosts) == 0 {
		// Falling back to a new, empty embedded store would look like success.
		var stray string
		cmd.Flags().Visit(func(f *pflag.Flag) {
			if strings.HasPrefix(f.Name, "cassandra") || slices.Contains([]string{"keyspace", "datacenter", "consistency", "replication-factor"}, f.Name) {
				stray = f.Name
			}
		})
		if stray != "" {
			return s.config, nil, usagef("--%s needs the database's address in --cassandra", stray)
		}
		if s.config.DataDir == "" {
			return s.config, nil, usagef("--data-dir must name a directory")
		}
		if err := refuseSecondStore(s.config.DataDir); err != nil {
			return s.config, nil, err
		}
	}
	if s.logFormat != "text" && s.logFormat != "json" {
		return s.config, nil, usagef("--log-format takes text or json")
	}
	return s.config, newLog(cmd, s.logFormat), nil
}

func newLog(cmd *cobra.Command, format string) *slog.Logger {
	if format == "json" {
		return slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
	}
	return slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
}
