package cli

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

func importCommand() *cobra.Command {
	var (
		o      importer.Options
		dryRun bool
		plans  string
	)
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Take in keys that were made elsewhere",
		Long: `Take in keys that were made elsewhere, so that they verify unchanged. FILE is
CSV, TSV, JSON, JSON Lines, YAML, .xlsx, the output of psql, mysql or cqlsh, or what
'keyhold export' wrote; - is stdin. Keys are hashed here and never sent. Each row
that does not go in is reported, and makes the exit status 1. Running it again is safe.`,
		Args: cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	flags.BoolVar(&dryRun, "dry-run", false, "report what would happen, and change nothing")
	flags.StringVar(&o.Account, "account", "", "the account `id`, for a file with no account column")
	flags.StringVar(&o.Permission, "permission", "", "full, management, billing or none, for rows with no permission")
	flags.Var(listValue(&o.Map), "map", "FIELD=COLUMN, for a column with an unusual name; the fields are "+strings.Join(importer.Fields(), ", "))
	flags.Var(listValue(&o.Status), "status", "WORD=STATUS, for a word in a status column; STATUS is active, disabled, expired or revoked")
	flags.StringVar(&o.KeyFormat, "key-format", "", "how keys that are found by a part split, such as '{lookup}.{secret}'; --map lookup=COLUMN gives that part")
	flags.StringVar(&o.Hashed, "hashed", "", "what a digest is of: key, the default, or secret")
	flags.StringVar(&o.Sheet, "sheet", "", "the `name` of the sheet to read, in a workbook that has several")
	flags.StringVar(&plans, "usage-plans", "", "a `file` of what 'aws apigateway get-usage-plans' prints, for keys that name their plans")
	flags.Var(listValue(&o.Columns), "columns", "the columns of a file with no header, in order; - skips one")
	flags.Var(listValue(&o.Ignore), "ignore", "columns to leave out, even if they restrict a key")
	flags.StringVar(&o.Encoding, "encoding", "", "the file's encoding, such as windows-1250, if it is not Unicode or Windows-1252")
	flags.StringVar(&o.Dialect, "dialect", "", "cqlsh, mysql or postgres if backslashes are that program's escapes, csv if they are none")
	flags.StringVar(&o.DateOrder, "date-order", "", "dmy or mdy, for dates such as 01/02/2030")
	flags.StringVar(&o.Timezone, "timezone", "", "the `zone` of times that have none, such as UTC or Europe/Berlin")
	flags.StringVar(&o.TTLFrom, "ttl-from", "", "the `time` from which a ttl column counts, or created")
	flags.StringVar(&o.Never, "never", "", "the expiry or ttl `value` that means never, such as 0, or 0,-1 for two")
	flags.BoolVar(&o.Verbatim, "verbatim", false, "accept keys that are short or look like words or placeholders, and values that look damaged by a spreadsheet")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		run := &importRun{remote: r, tally: importTally{DryRun: dryRun}}
		o.Note = func(note string) { run.say("note: " + note) }
		if plans != "" {
			var err error
			if o.UsagePlans, err = os.ReadFile(plans); err != nil { //nolint:gosec // The user names the file.
				return fmt.Errorf("cannot read --usage-plans: %w", withoutPath(err))
			}
		}
		reader, err := importer.New(o)
		if err != nil {
			return usageError{err}
		}
		file, err := openImport(cmd, args[0])
		if err != nil {
			return fmt.Errorf("cannot open the file: %w", withoutPath(err))
		}
		defer func() { _ = file.Close() }()
		defer reader.Close()
		if err := reader.Open(importSource{ctx, file}); err != nil {
			return err
		}
		if export, ok := reader.Export(); ok {
			return restoreExport(cmd, r.Client, export, dryRun)
		}
		return run.all(ctx, reader, args[0])
	})
}

func openImport(cmd *cobra.Command, path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(cmd.InOrStdin()), nil
	}
	return os.Open(path) //nolint:gosec // The user names the file.
}

// An importSource is a file whose reading ends when the command is interrupted.
type importSource struct {
	ctx context.Context
	in  io.Reader
}

func (r importSource) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := r.in.Read(p)
	if err != nil && err != io.EOF { //nolint:errorlint // Readers return io.EOF itself.
		err = fmt.Errorf("cannot read the file: %w", withoutPath(err))
	}
	return n, err
}
