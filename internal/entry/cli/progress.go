package cli

import (
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// progress returns a bar on stderr, which stays unseen unless that is a terminal.
func progress(cmd *cobra.Command, total int64, label string, more ...progressbar.Option) *progressbar.ProgressBar {
	out := io.Discard
	if f, ok := cmd.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(f.Fd())) {
		out = f
	}
	return progressbar.NewOptions64(total, append(more,
		progressbar.OptionSetWriter(out), progressbar.OptionSetDescription(label), progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish(),
	)...)
}
