package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/sync/errgroup"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

// An importRun sends one file's rows, a batch at a time and in order.
type importRun struct {
	remote
	bar       *progressbar.ProgressBar
	tally     importTally
	roles     map[string]bool // whether the server has each that it was asked about
	rehearsal rehearsal
}

type importTally struct {
	DryRun   bool `json:"dry_run"`
	Created  int  `json:"created"`
	Existing int  `json:"existing"`
	Refused  int  `json:"refused"`
	Complete bool `json:"complete"` // every row of the file is counted
	importDetails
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

func (r *importRun) all(ctx context.Context, reader *importer.Reader, path string) error {
	var (
		batch            []importer.Row
		readErr, sendErr error
	)
	r.tally.Statuses = map[client.Status]int{}
	for row, err := range reader.Rows() {
		if readErr = err; err != nil {
			break
		}
		if r.bar == nil {
			r.bar = progress(r.cmd, int64(max(reader.Total(), 1)), "importing", progressbar.OptionShowIts(), progressbar.OptionSetPredictTime(true))
		}
		if batch = append(batch, row); len(batch) == client.MaxImportRecords {
			if sendErr, batch = r.send(ctx, batch), batch[:0]; sendErr != nil {
				break
			}
		}
	}
	if r.bar != nil {
		sendErr = cmp.Or(sendErr, r.send(ctx, batch))
		_ = r.bar.Exit()
		_ = r.bar.Clear()
	}
	if sendErr == nil && ctx.Err() == nil {
		r.explain(reader, path)
	}
	err := cmp.Or(sendErr, readErr)
	if err != nil && r.tally.Created+r.tally.Existing+r.tally.Refused == 0 {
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
	var results []client.ImportResult
	err := r.offerRoles(ctx, records)
	if err == nil {
		results, err = r.Import(ctx, records, client.ImportOptions{DryRun: r.tally.DryRun})
	}
	laxer, checkErr := r.findLaxer(ctx, records, results)
	if r.tally.DryRun && checkErr == nil {
		checkErr = r.rehearsal.correct(ctx, r.Client, records, results)
	}
	if checkErr != nil {
		results, err = nil, checkErr
	}
	for _, row := range batch {
		if row.Err != nil {
			r.refuse(row, row.Err.Error())
			continue
		}
		if len(results) == 0 {
			return stoppedAt(row, err)
		}
		r.count(row, results[0], laxer[0])
		results, laxer = results[1:], laxer[1:]
	}
	_ = r.bar.Add(len(batch))
	return nil
}

func stoppedAt(row importer.Row, err error) error {
	return fmt.Errorf("stopped at line %d, and it is safe to run it again: %w", row.Line, err)
}

func (r *importRun) count(row importer.Row, result client.ImportResult, laxer []string) {
	detail := strings.TrimPrefix(result.Field+": "+result.Detail, ": ")
	switch {
	case result.Result == client.ImportCreated:
		r.tally.Created++
		r.tally.Statuses[importer.Status(row.Record, time.Now())]++
	case result.Result != client.ImportExists:
		r.refuse(row, fmt.Sprintf("%s: %s", result.Result, detail))
		return
	case slices.Contains(laxer, "status"):
		r.refuse(row, "says that the key is disabled or expired, but it is already there and active, as "+result.KeyID)
		return
	case laxer != nil:
		r.refuse(row, fmt.Sprintf("the key is already there as %s, and laxer than its row in %s; change it with 'keyhold key update'", result.KeyID, strings.Join(laxer, ", ")))
		return
	default:
		r.tally.Existing++
	}
	if result.Detail != "" {
		r.say(fmt.Sprintf("note: line %d: %s", row.Line, detail))
	}
}

// findLaxer compares with its record each key that an earlier row or run let in.
func (r *importRun) findLaxer(ctx context.Context, records []client.ImportRecord, results []client.ImportResult) ([][]string, error) {
	const atOnce = 8
	laxer := make([][]string, len(results))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i, result := range results {
		if result.Result != client.ImportExists || result.KeyID == "" || !importer.Restricted(records[i]) {
			continue
		}
		group.Go(func() error {
			k, err := r.GetKey(ctx, result.KeyID)
			laxer[i] = importer.Laxer(k, records[i], time.Now())
			return unlessCode(err, client.CodeNotFound)
		})
	}
	return laxer, group.Wait()
}

func unlessCode(err error, code client.Code) error {
	if e, ok := errors.AsType[*client.Error](err); ok && e.Code == code {
		return nil
	}
	return err
}

// offerRoles creates, with no scopes, the roles that the records name and the
// server lacks. A dry run takes them out of the records instead.
func (r *importRun) offerRoles(ctx context.Context, records []client.ImportRecord) error {
	if r.roles == nil {
		r.roles = map[string]bool{}
	}
	for i := range records {
		for _, id := range records[i].Roles {
			if _, asked := r.roles[id]; asked {
				continue
			}
			_, err := r.GetRole(ctx, id)
			if r.roles[id] = err == nil; unlessCode(err, client.CodeNotFound) != nil {
				return err
			}
			if r.roles[id] {
				continue
			}
			if !r.tally.DryRun {
				if _, err := r.CreateRole(ctx, client.NewRole{ID: id}); err != nil {
					return fmt.Errorf("cannot create a role: %w", err)
				}
				r.roles[id] = true
			}
			r.say(fmt.Sprintf("note: the role %s is new, and has no scopes until 'keyhold role update' gives it some", id))
		}
		records[i].Roles = slices.DeleteFunc(slices.Clone(records[i].Roles), func(id string) bool { return !r.roles[id] })
	}
	return nil
}

func (r *importRun) refuse(row importer.Row, cause string) {
	r.tally.Refused++
	r.say(fmt.Sprintf("line %d: %s", row.Line, cause))
}
