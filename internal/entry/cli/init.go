package cli

import (
	"fmt"
	"log/slog"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/entry/server"
)

func initCommand() *cobra.Command {
	var (
		config server.InitConfig
		store  storeFlags
		keys   keyFlags
	)
	cmd := &cobra.Command{
		Use:   "init",
		Short: "Create or upgrade the store, and print its first master key",
		Long: `Create or upgrade the store. The first run prints the first master key, alone,
on stdout. Running it again, or on several nodes at once, is safe.`,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if config.Store, config.Log, err = store.resolve(cmd); err != nil {
				return err
			}
			if config.Keys, err = keys.resolve(); err != nil {
				return err
			}
			secret, err := server.Init(cmd.Context(), config)
			switch {
			case secret != "":
				return showMasterKey(cmd, config.Log, secret)
			case err == nil:
				config.Log.Info("the store is up to date and has had its first master key; if that is lost, run `keyhold init --new-master-key`")
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&config.NewMasterKey, "new-master-key", false, "print a new master key even if there is one: the way back in")
	cmd.Flags().BoolVar(&config.FinishUpgrade, "finish-upgrade", false, "say that every node runs this version, and keep older ones from starting")
	perCall(cmd)
	cmd.Flags().IntVar(&config.ReplicationFactor, "replication-factor", 0, "`copies` of a new keyspace in each datacentre; 0 is three, or every node if there are fewer")
	store.declare(cmd)
	keys.declare(cmd)
	return cmd
}

func showMasterKey(cmd *cobra.Command, log *slog.Logger, secret key.Secret) error {
	log.Info("made a master key; it is shown on stdout this once, so keep it")
	if _, err := fmt.Fprintln(cmd.OutOrStdout(), secret.Reveal()); err != nil {
		return fmt.Errorf("the master key could not be shown, so run `keyhold init --new-master-key`: %w", err)
	}
	return nil
}
