package cli

import (
	"context"
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

func usageCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "usage ACCOUNT",
		Short:   "Total an account's verdicts by time, key and code",
		Long:    "Total an account's verdicts by time, key and code, newest first.\nDays are in UTC, and a date alone is its midnight.",
		Example: "  keyhold usage acme --from 2030-01-01 --to 2030-02-01 --csv",
		Args:    cobra.ExactArgs(1),
	}
	q := client.UsageQuery{PageSize: maxPageSize}
	f := cmd.Flags()
	f.Var(dateValue(&q.From), "from", "start at this date or time; by default 30 days before --to")
	f.Var(dateValue(&q.To), "to", "end before this date or time; by default the end of this hour")
	f.StringVar((*string)(&q.By), "by", "day", "hour or day")
	f.StringVar(&q.KeyID, "key-id", "", "only this key's usage")
	group := f.String("group", "key", "key, or account to sum the keys")
	asCSV := f.Bool("csv", false, "print CSV, for spreadsheets")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		totals := r.ListUsage(ctx, args[0], q)
		if *group == "account" {
			totals = r.ListAccountUsage(ctx, args[0], q)
		}
		switch {
		case *group != "key" && *group != "account":
			return usagef("--group takes key or account")
		case *group == "account" && q.KeyID != "":
			return usagef("give --key-id or --group account, not both")
		case q.KeyID != "" && !isKeyID(q.KeyID):
			return errNotKeyID
		case *asCSV && r.json:
			return usagef("give --csv or --json, not both")
		case *asCSV:
			return writeUsageCSV(cmd.OutOrStdout(), totals)
		}
		return showList(r, totals, 0, []string{"START", "KEY", "CODE", "COUNT", "COST"}, usageRow)
	})
}

func usageRow(u client.Usage) []string {
	return []string{timeCell(&u.Start), u.KeyID, string(u.Code), strconv.FormatInt(u.Count, 10), strconv.FormatInt(u.Cost, 10)}
}

// writeUsageCSV, like showList, prints nothing when a page fails.
func writeUsageCSV(w io.Writer, totals iter.Seq2[client.Usage, error]) error {
	rows := [][]string{{"start", "key_id", "code", "count", "cost"}}
	for u, err := range totals {
		if err != nil {
			return err
		}
		row := usageRow(u)
		for i, cell := range row {
			// The quote keeps a spreadsheet from taking the cell for a formula.
			if row[i] = printable(cell); strings.IndexAny(cell, "=+-@") == 0 {
				row[i] = "'" + row[i]
			}
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}

func dateValue(p *time.Time) pflag.Value {
	return &parsedValue[time.Time]{p: p, kind: "date", parse: func(s string) (time.Time, bool) {
		t, err := time.Parse(time.DateOnly, s)
		if err != nil {
			t, err = time.Parse(time.RFC3339, s)
		}
		return t, err == nil && !t.IsZero()
	}}
}
