package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/keyhold/keyhold/internal/feature/transfer/export/frame"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

// restoreExport sends an export to a server. It checks a private copy first, so
// that nothing is written from a file or a pipe that is cut off.
func restoreExport(cmd *cobra.Command, c *client.Client, from io.Reader, dryRun bool) error {
	spool, err := os.CreateTemp("", "keyhold-restore-")
	if err != nil {
		return fmt.Errorf("cannot make a temporary copy of the export; set TMPDIR: %w", err)
	}
	// Where an open file can be removed, not even a kill leaves it behind.
	_ = os.Remove(spool.Name())
	defer func() { _, _ = spool.Close(), os.Remove(spool.Name()) }()
	total, err := frame.Check(io.TeeReader(from, spool))
	if err != nil {
		return fmt.Errorf("%w; nothing was restored", err)
	}
	if _, err := spool.Seek(0, io.SeekStart); err != nil {
		return err
	}
	file, err := frame.NewReader(spool)
	if err != nil {
		return err
	}
	asJSON, _ := cmd.Flags().GetBool("json")
	run := &importRun{remote: remote{Client: c, cmd: cmd, json: asJSON}, tally: importTally{DryRun: dryRun}}
	run.bar = progress(cmd, int64(max(total, 1)), "restoring", progressbar.OptionShowIts(), progressbar.OptionSetPredictTime(true))
	for left := total; left > 0 && err == nil; left -= client.MaxImportRecords {
		err = run.restore(file, min(left, client.MaxImportRecords))
	}
	_ = run.bar.Exit()
	_ = run.bar.Clear()
	if err != nil {
		return err
	}
	run.tally.Complete = true
	if err := run.show(run.tally, table{{run.tally.String()}}); err != nil || run.tally.Refused == 0 {
		return err
	}
	return errors.New("some records were not restored; running it again adds nothing twice")
}

// restore sends the next n records of file.
func (r *importRun) restore(file *frame.Reader, n int) (err error) {
	records, lines := make([]json.RawMessage, n), make([]int, n)
	for i := range records {
		if _, records[i], err = file.Next(); err != nil {
			return err
		}
		lines[i] = file.Line
	}
	results, err := r.Restore(r.cmd.Context(), file.Header, records, client.ImportOptions{DryRun: r.tally.DryRun})
	for i, result := range results {
		label := "note"
		switch result.Result {
		case client.ImportCreated:
			r.tally.Created++
		case client.ImportExists:
			r.tally.Existing++
		default:
			r.tally.Refused++
			label = string(result.Result)
		}
		if result.Detail != "" {
			r.say(fmt.Sprintf("line %d: %s: %s", lines[i], label, strings.TrimPrefix(result.Field+": "+result.Detail, ": ")))
		}
	}
	if err != nil {
		return fmt.Errorf("stopped at line %d, and it is safe to run it again: %w", lines[len(results)], err)
	}
	_ = r.bar.Add(n)
	return nil
}
