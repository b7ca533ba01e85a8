package cli

import (
	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/entry/server"
)

func reencryptCommand() *cobra.Command {
	var (
		store storeFlags
		keys  keyFlags
	)
	cmd := &cobra.Command{
		Use:   "reencrypt",
		Short: "Put every stored secret under the first of --encryption-keys",
		Long: `Put every stored secret under the first of --encryption-keys. Once every node
has that key first and this has succeeded, the others can be dropped. On Cassandra
it is safe beside live traffic; the embedded store must not be in use.`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			where, log, err := store.resolve(cmd)
			if err != nil {
				return err
			}
			config, err := keys.resolve()
			if err != nil {
				return err
			}
			if config.Ring.Empty() && len(where.Cassandra.Hosts) > 0 {
				return usagef("--encryption-keys is required: the new key first, then the old ones")
			}
			bar, count := progress(cmd, -1, "keys"), 0
			err = server.Reseal(cmd.Context(), where, config, log, func(moved bool) {
				if _ = bar.Add(1); moved {
					count++
				}
			})
			_ = bar.Finish()
			cmd.PrintErrf("Secrets re-encrypted: %d.\n", count)
			return err
		},
	}
	store.declare(cmd)
	keys.declare(cmd)
	return cmd
}
