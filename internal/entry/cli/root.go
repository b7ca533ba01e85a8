// Package cli is the keyhold command.
//
// Data goes to stdout and all else to stderr. Any argument may be a key pasted
// in the wrong place, so no message repeats one. A command only declares its
// flags and a RunE: the root gives each flag an environment variable, words the
// usage errors and picks the exit status.
package cli

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
)

// Main runs the command line args, which leave out the program's name, and
// returns the exit status: 0 for success, 1 for a failure or a refused key and
// 2 for wrong usage. The first SIGINT or SIGTERM cancels the command's context;
// a second ends the process.
func Main(args []string, opts ...Option) int {
	var o options
	for _, opt := range opts {
		opt(&o)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop)

	root := rootCommand(o)
	root.SetArgs(append([]string{}, args...)) // Given nil, cobra would read os.Args.
	cmd, err := root.ExecuteContextC(ctx)
	return report(cmd, err)
}

func rootCommand(o options) *cobra.Command {
	root := &cobra.Command{
		Use:               "keyhold",
		Short:             "Issue, verify and revoke API keys",
		SilenceErrors:     true,
		SilenceUsage:      true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error { return readEnvironment(cmd) },
	}
	root.AddCommand(
		serveCommand(o),
		initCommand(),
		checkCommand(),
		reencryptCommand(),
		accountCommand(),
		keyCommand(),
		planCommand(),
		roleCommand(),
		masterKeyCommand(),
		gatewayCommand(),
		verifyCommand(),
		settleCommand(),
		usageCommand(),
		eventsCommand(),
		importCommand(),
		exportCommand(),
		versionCommand(),
		completionCommand(),
	)
	root.SetHelpCommand(helpCommand())
	root.SetFlagErrorFunc(flagError)
	allowDays(root)
	walk(root, bindEnvironment)
	walk(root, checkUsage)
	return root
}

// walk visits cmd and every command below it, parents first.
func walk(cmd *cobra.Command, visit func(*cobra.Command)) {
	visit(cmd)
	for _, sub := range cmd.Commands() {
		walk(sub, visit)
	}
}

// helpCommand replaces cobra's, which repeats an unknown topic and exits 0.
func helpCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "help [COMMAND]",
		Short: "Describe a command",
		RunE: func(cmd *cobra.Command, args []string) error {
			topic, rest, err := cmd.Root().Find(args)
			if err != nil || len(rest) > 0 {
				return usagef("no such help topic")
			}
			topic.InitDefaultHelpFlag()
			return topic.Help()
		},
	}
}
