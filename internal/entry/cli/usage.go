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
		Use:     "usage [ACCOUNT]",
		Short:   "Total an account's verdicts, or every account's, by time, key and code",
		Long:    "Total an account's verdicts by time, key and code, newest first.\nDays are in UTC, and a date alone is its midnight.\nWithout ACCOUNT, total every account's. An hour then counts only if it starts within the range.",
		Example: "  keyhold usage acme --from 2030-01-01 --to 2030-02-01 --csv",
		Args:    cobra.MaximumNArgs(1),
	}
	q := client.UsageQuery{PageSize: maxPageSize}
	f := cmd.Flags()
	f.Var(dateValue(&q.From), "from", "start at this date or time; by default 30 days before --to")
	f.Var(dateValue(&q.To), "to", "end before this date or time; by default the end of this hour")
	f.StringVar((*string)(&q.By), "by", "day", "hour or day")
	f.StringVar(&q.KeyID, "key-id", "", "only this key's usage")
	group := f.String("group", "key", "key, account to sum the keys or, without ACCOUNT, code to sum the accounts too")
	asCSV := f.Bool("csv", false, "print CSV, for spreadsheets")
	return managing(cmd, func(ctx context.Context, r remote, args []string) error {
		totals, columns := r.ListAllUsage(ctx, q, client.UsageGroup(*group)), allUsageColumns
		if len(args) == 1 {
			if totals, columns = r.ListUsage(ctx, args[0], q), allUsageColumns[1:]; *group == "account" {
				totals = r.ListAccountUsage(ctx, args[0], q)
			}
		}
		row := func(u client.Usage) []string { return usageRow(u)[len(allUsageColumns)-len(columns):] }
		switch {
		case *group != "key" && *group != "account" && (*group != "code" || len(args) == 1):
			return usagef("--group takes key or account or, without ACCOUNT, code")
		case *group != "key" && q.KeyID != "":
			return usagef("give --key-id or --group %s, not both", *group)
		case q.KeyID != "" && !isKeyID(q.KeyID):
			return errNotKeyID
		case *asCSV && r.json:
			return usagef("give --csv or --json, not both")
		case *asCSV:
			return writeUsageCSV(cmd.OutOrStdout(), columns, totals, row)
		}
		header := strings.Fields(strings.ToUpper(strings.ReplaceAll(strings.Join(columns, " "), "_id", "")))
		return showList(r, totals, 0, header, row)
	})
}

var allUsageColumns = []string{"account_id", "start", "key_id", "code", "count", "cost"}

func usageRow(u client.Usage) []string {
	return []string{u.AccountID, timeCell(&u.Start), u.KeyID, string(u.Code), strconv.FormatInt(u.Count, 10), strconv.FormatInt(u.Cost, 10)}
}

// writeUsageCSV, like showList, prints nothing when a page fails.
func writeUsageCSV(w io.Writer, columns []string, totals iter.Seq2[client.Usage, error], cells func(client.Usage) []string) error {
	rows := [][]string{columns}
	for u, err := range totals {
		if err != nil {
			return err
		}
		row := cells(u)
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
