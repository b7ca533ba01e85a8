package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

// An importRun sends one file's rows, a batch at a time and in order.
type importRun struct {
	remote
	source *meteredReader
	bar    *progressbar.ProgressBar
	tally  importTally
}

type importTally struct {
	DryRun   bool `json:"dry_run"`
	Created  int  `json:"created"`
	Existing int  `json:"existing"`
	Refused  int  `json:"refused"`
	Complete bool `json:"complete"` // every row of the file is counted
}

func (t importTally) String() string {
	if t.DryRun {
		return fmt.Sprintf("Dry run: %d to import, %d already there, %d refused.", t.Created, t.Existing, t.Refused)
	}
	return fmt.Sprintf("%d imported, %d already there, %d refused.", t.Created, t.Existing, t.Refused)
}

func (r *importRun) say(text string) {
	if r.bar != nil {
		_ = r.bar.Clear()
	}
	r.cmd.PrintErrln(printable(text))
}

func (r *importRun) all(ctx context.Context, reader *importer.Reader) error {
	var (
		batch            []importer.Row
		readErr, sendErr error
	)
	for row, err := range reader.Rows() {
		if readErr = err; err != nil {
			break
		}
		if batch = append(batch, row); len(batch) == client.MaxImportRecords {
			if sendErr, batch = r.send(ctx, batch), batch[:0]; sendErr != nil {
				break
			}
		}
	}
	sendErr = cmp.Or(sendErr, r.send(ctx, batch))
	_ = r.bar.Exit()
	_ = r.bar.Clear()

	err := cmp.Or(sendErr, readErr)
	if err != nil && r.tally == (importTally{DryRun: r.tally.DryRun}) {
		return err
	}
	r.tally.Complete = err == nil
	if err := cmp.Or(err, r.show(r.tally, table{{r.tally.String()}})); err != nil || r.tally.Refused == 0 {
		return err
	}
	return errors.New("some rows were refused; correct them and run it again, which adds no key twice")
}

// send imports the batch's good rows, and reports on all of them in order.
func (r *importRun) send(ctx context.Context, batch []importer.Row) error {
	var records []client.ImportRecord
	for _, row := range batch {
		if row.Err == nil {
			records = append(records, row.Record)
		}
	}
	results, err := r.Import(ctx, records, client.ImportOptions{DryRun: r.tally.DryRun})
	for _, row := range batch {
		if row.Err != nil {
			r.refuse(row, row.Err.Error())
			continue
		}
		if len(results) == 0 {
			return stoppedAt(row, err)
		}
		if err := r.count(ctx, row, results[0]); err != nil {
			return stoppedAt(row, err)
		}
		results = results[1:]
	}
	_ = r.bar.Set64(r.source.n)
	return nil
}

func stoppedAt(row importer.Row, err error) error {
	return fmt.Errorf("stopped at line %d, and it is safe to run it again: %w", row.Line, err)
}

func (r *importRun) count(ctx context.Context, row importer.Row, result client.ImportResult) error {
	detail := strings.TrimPrefix(result.Field+": "+result.Detail, ": ")
	switch result.Result {
	case client.ImportCreated:
		r.tally.Created++
	case client.ImportExists:
		laxer, err := r.stillPasses(ctx, row.Record, result.KeyID)
		if err != nil {
			return err
		}
		if laxer {
			r.refuse(row, "says that the key is disabled or expired, but it is already there and active, as "+result.KeyID)
			return nil
		}
		r.tally.Existing++
	default:
		r.refuse(row, fmt.Sprintf("%s: %s", result.Result, detail))
		return nil
	}
	if result.Detail != "" {
		r.say(fmt.Sprintf("note: line %d: %s", row.Line, detail))
	}
	return nil
}

// stillPasses finds the key that an earlier row or run let in, and that this
// row would have stopped. The server itself applies only a revocation.
func (r *importRun) stillPasses(ctx context.Context, record client.ImportRecord, id string) (bool, error) {
	stopped := record.Status != "" || !record.ExpiresAt.IsZero() && record.ExpiresAt.Before(time.Now())
	if !stopped || record.Status == client.StatusRevoked || id == "" {
		return false, nil
	}
	k, err := r.GetKey(ctx, id)
	if e, ok := errors.AsType[*client.Error](err); ok && e.Code == client.CodeNotFound {
		return false, nil
	}
	return err == nil && k.Status == client.StatusActive, err
}

func (r *importRun) refuse(row importer.Row, cause string) {
	r.tally.Refused++
	r.say(fmt.Sprintf("line %d: %s", row.Line, cause))
}
