package cli

import (
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
)

// longDuration is a flag's duration that may be in days, or 0 for no limit.
type longDuration time.Duration

func (d *longDuration) Type() string { return "period" }

func (d *longDuration) String() string {
	if *d == 0 {
		return "0"
	}
	return key.FormatDuration(time.Duration(*d))
}

func (d *longDuration) Set(s string) error {
	if s == "0" {
		s = "0s"
	}
	parsed, err := key.ParseDuration(s)
	*d = longDuration(parsed)
	return err
}

// withDays is one of pflag's durations that takes days too.
type withDays struct{ pflag.Value }

func (v withDays) Set(text string) error {
	var d client.Duration
	if d.UnmarshalText([]byte(text)) == nil {
		text = time.Duration(d).String()
	}
	return v.Value.Set(text)
}

// allowDays lets every duration flag below root take a value such as 1d.
func allowDays(root *cobra.Command) {
	eachDuration := func(cmd *cobra.Command, visit func(*pflag.Flag)) {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if f.Value.Type() == "duration" {
				visit(f)
			}
		})
	}
	walk(root, func(cmd *cobra.Command) { eachDuration(cmd, func(f *pflag.Flag) { f.Value = withDays{f.Value} }) })
	// pflag leaves a default of "0s" out of the help only for a value of its own type.
	help := root.HelpFunc()
	root.SetHelpFunc(func(cmd *cobra.Command, args []string) {
		eachDuration(cmd, func(f *pflag.Flag) {
			if f.DefValue == "0s" {
				f.DefValue = ""
			}
		})
		help(cmd, args)
	})
}
