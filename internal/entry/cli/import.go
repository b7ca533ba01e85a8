package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

func importCommand() *cobra.Command {
	var (
		o      importer.Options
		dryRun bool
	)
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Take in keys that were made elsewhere",
		Long: `Take in keys that were made elsewhere, so that they verify unchanged. FILE is
CSV, TSV, JSON, JSON Lines, cqlsh's COPY TO output or what 'keyhold export' wrote;
- is stdin. Keys are hashed here and never sent. Each row that does not go in is
reported, and makes the exit status 1. Running it again is safe.`,
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.BoolVar(&dryRun, "dry-run", false, "report what would happen, and change nothing")
	flags.StringVar(&o.Account, "account", "", "the account `id`, for a file with no account column")
	flags.StringVar(&o.Permission, "permission", "", "full, management, billing or none, for rows with no permission")
	flags.Var(listValue(&o.Map), "map", "FIELD=COLUMN, for a column with an unusual name; the fields are "+strings.Join(importer.Fields(), ", "))
	flags.Var(listValue(&o.Columns), "columns", "the columns of a file with no header, in order; - skips one")
	flags.Var(listValue(&o.Ignore), "ignore", "columns to leave out, even if they restrict a key")
	flags.StringVar(&o.Encoding, "encoding", "", "the file's encoding, such as windows-1250, if it is not Unicode or Windows-1252")
	flags.StringVar(&o.Dialect, "dialect", "", "cqlsh if backslashes are escapes, csv if they are not")
	flags.StringVar(&o.DateOrder, "date-order", "", "dmy or mdy, for dates such as 01/02/2030")
	flags.StringVar(&o.Timezone, "timezone", "", "the `zone` of times that have none, such as UTC or Europe/Berlin")
	flags.StringVar(&o.TTLFrom, "ttl-from", "", "the `time` from which a ttl column counts, or created")
	flags.StringVar(&o.Never, "never", "", "the expiry or ttl `value` that means never, such as 0")
	flags.BoolVar(&o.Verbatim, "verbatim", false, "accept keys and account ids that look masked or damaged by a spreadsheet")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		run := &importRun{remote: r, tally: importTally{DryRun: dryRun}}
		o.Note = func(note string) { run.say("note: " + note) }
		reader, err := importer.New(o)
		if err != nil {
			return usageError{err}
		}
		file, size, err := openImport(cmd, args[0])
		if err != nil {
			return fmt.Errorf("cannot open the file: %w", withoutPath(err))
		}
		defer func() { _ = file.Close() }()
		source := &meteredReader{ctx: ctx, in: file}
		if err := reader.Open(source); err != nil {
			return err
		}
		if export, ok := reader.Export(); ok {
			return restoreExport(cmd, r.Client, export, dryRun)
		}
		run.source = source
		run.bar = progress(cmd, size, "importing", progressbar.OptionShowBytes(true), progressbar.OptionSetPredictTime(true))
		return run.all(ctx, reader)
	})
}

// openImport also returns the file's size, or -1 for a pipe.
func openImport(cmd *cobra.Command, path string) (io.ReadCloser, int64, error) {
	f, ok := cmd.InOrStdin().(*os.File)
	if path != "-" {
		var err error
		if f, err = os.Open(path); err != nil { //nolint:gosec // The user names the file.
			return nil, 0, err
		}
	} else if !ok {
		return io.NopCloser(cmd.InOrStdin()), -1, nil
	}
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		return f, info.Size(), nil
	}
	return f, -1, nil
}

// A meteredReader counts the bytes read, and ends when the command is interrupted.
type meteredReader struct {
	ctx context.Context
	in  io.Reader
	n   int64
}

func (m *meteredReader) Read(p []byte) (int, error) {
	if err := m.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := m.in.Read(p)
	m.n += int64(n)
	if err != nil && err != io.EOF { //nolint:errorlint // Readers return io.EOF itself.
		err = fmt.Errorf("cannot read the file: %w", withoutPath(err))
	}
	return n, err
}
