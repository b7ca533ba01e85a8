package cli

import (
	"context"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

// remote is one run of a command that calls a server.
type remote struct {
	*client.Client
	cmd  *cobra.Command
	json bool
}

type remoteFunc func(ctx context.Context, r remote, args []string) error

// managing completes cmd, whose own flags are declared, as a command that
// calls a server with the user's key.
func managing(cmd *cobra.Command, run remoteFunc) *cobra.Command {
	var key string
	calling(cmd, &key, func(ctx context.Context, r remote, args []string) error {
		if strings.TrimSpace(key) == "" {
			return usagef("no key to call with; set KEYHOLD_KEY or KEYHOLD_KEY_FILE to a master key or an account's key")
		}
		return run(ctx, r, args)
	})
	secretFlag(cmd, &key, "key", "the key to call with; prefer the variable, since other users can see a command line")
	return cmd
}

// creating is managing for a command whose one call takes an idempotency key.
func creating(cmd *cobra.Command, run remoteFunc) *cobra.Command {
	key := cmd.Flags().String("idempotency-key", "", "a random `value` under which the command can be run again for 24 hours, with the same result")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		if *key != "" {
			ctx = client.WithIdempotencyKey(ctx, *key)
		}
		return run(ctx, r, args)
	})
}

// calling completes cmd, whose own flags are declared, as a command that calls a server as *key.
func calling(cmd *cobra.Command, key *string, run remoteFunc) *cobra.Command {
	perCall(cmd)
	address := cmd.Flags().String("url", "http://127.0.0.1:8080", "the server's address")
	timeout := cmd.Flags().Duration("timeout", 30*time.Second, "how long to wait for each answer; 0 waits without end")
	proxyKeys := cmd.Flags().Bool("proxy-keys", false, "send customers' keys through the proxy in HTTP_PROXY or HTTPS_PROXY too")
	asJSON := cmd.Flags().Bool("json", false, "print JSON, for scripts")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := refuseEmpty(cmd.Flags()); err != nil {
			return err
		}
		if *timeout < 0 {
			return usagef("--timeout cannot be negative")
		}
		opts := []client.Option{client.WithTimeout(*timeout)}
		if *proxyKeys {
			opts = append(opts, client.WithProxyForKeys())
		}
		c, err := client.New(*address, client.NewSecret(*key), opts...)
		if err != nil {
			return usageError{err}
		}
		return advise(run(cmd.Context(), remote{Client: c, cmd: cmd, json: *asJSON}, args))
	}
	return cmd
}

// refuseEmpty stops an unset shell variable, as in --permission "$NEEDED", from
// quietly dropping a restriction or a check.
func refuseEmpty(flags *pflag.FlagSet) (err error) {
	flags.Visit(func(f *pflag.Flag) {
		if f.Value.String() == "" && annotated(f, perCallNote) {
			err = usagef("--%s is empty; give it a value or leave it out", f.Name)
		}
	})
	return err
}
