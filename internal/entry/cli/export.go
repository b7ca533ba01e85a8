package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
)

func exportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "export",
		Short: "Write accounts, keys, credits, gateways and webhooks as JSON Lines",
		Long: `Write accounts, keys, credits, gateways and webhooks as JSON Lines, for
'keyhold import' to restore. It has digests and ciphertext, and no secret. Events
and usage are left out. It needs a master key.`,
	}
	path := cmd.Flags().String("output", "", "the `file` to write in place of stdout; it is replaced only by a whole export")
	return managing(cmd, func(ctx context.Context, r remote, _ []string) error {
		if *path == "" {
			return r.Export(ctx, cmd.OutOrStdout())
		}
		// The rename would destroy a link, a pipe or a device.
		if info, err := os.Lstat(*path); err == nil && !info.Mode().IsRegular() {
			return errors.New("--output names a link or something else that is not a regular file: name the file itself, or leave the flag out to write to stdout")
		}
		f, err := os.CreateTemp(filepath.Dir(*path), ".keyhold-export-")
		if err != nil {
			return fmt.Errorf("--output: %w", withoutPath(err))
		}
		bar := progress(cmd, -1, "exporting", progressbar.OptionShowBytes(true))
		err = r.Export(ctx, io.MultiWriter(f, bar))
		_ = bar.Finish()
		if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
			if failed, ok := errors.AsType[*os.LinkError](os.Rename(f.Name(), *path)); ok {
				err = fmt.Errorf("--output: %w", failed.Err)
			}
		}
		if err != nil {
			_ = os.Remove(f.Name())
		}
		return err
	})
}
