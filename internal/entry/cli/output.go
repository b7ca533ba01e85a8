package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/spf13/cobra"

	"github.com/keyhold/keyhold/client"
)

const maxPageSize = 1000

// printable replaces each character that could steer a terminal, break a table
// or reorder the text around it with its JSON escape.
func printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&b, `\u%04x`, unit)
		}
	}
	return b.String()
}

// A table is rows of cells, printed in aligned columns. An empty cell prints as a dash.
type table [][]string

func (t table) write(w io.Writer) error {
	columns := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, row := range t {
		cells := make([]string, len(row))
		for i, cell := range row {
			if cells[i] = printable(cell); cell == "" {
				cells[i] = "-"
			}
		}
		if _, err := fmt.Fprintln(columns, strings.Join(cells, "\t")); err != nil {
			return err
		}
	}
	return columns.Flush()
}

// details makes a table from alternating names and values, less the empty values.
func details(pairs ...string) table {
	var t table
	for i := 0; i < len(pairs); i += 2 {
		if pairs[i+1] != "" {
			t = append(t, pairs[i:i+2])
		}
	}
	return t
}

// show prints v under --json, and t otherwise.
func (r remote) show(v any, t table) error {
	if !r.json {
		return t.write(r.cmd.OutOrStdout())
	}
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(v); err != nil {
		return err
	}
	// The encoder leaves DEL, the C1 controls and the direction marks as they are.
	var out strings.Builder
	for line := range strings.Lines(encoded.String()) {
		out.WriteString(printable(strings.TrimSuffix(line, "\n")) + "\n")
	}
	_, err := io.WriteString(r.cmd.OutOrStdout(), out.String())
	return err
}

// A listLimit is the most items to print; 0 is all of them.
type listLimit uint

func (l *listLimit) declare(cmd *cobra.Command) {
	cmd.Flags().UintVar((*uint)(l), "limit", 0, "print at most this many; 0 prints all")
}

func (l listLimit) pageSize() int {
	if l == 0 || l > maxPageSize {
		return maxPageSize
	}
	return int(l)
}

// showList prints a JSON array or a table. It prints nothing when a page
// fails, so that a part of a list is never taken for the whole.
func showList[T any](r remote, items iter.Seq2[T, error], limit listLimit, header []string, row func(T) []string) error {
	all, t := []T{}, table{header}
	for item, err := range items {
		if err != nil {
			return err
		}
		if r.json {
			all = append(all, item)
		} else {
			t = append(t, row(item))
		}
		if limit == 1 {
			break
		}
		if limit > 1 {
			limit--
		}
	}
	return r.show(all, t)
}

func textCell(s *string) string {
	if s == nil {
		return ""
	}
	return *s
}

func timeCell(t *time.Time) string {
	if t == nil {
		return ""
	}
	return t.UTC().Format(time.RFC3339)
}

func rateCell(l *client.RateLimit) string {
	if l == nil {
		return ""
	}
	return fmt.Sprintf("%d per %s, burst %d", l.Limit, l.Per, l.Burst)
}

func metadataCell(object json.RawMessage) string {
	if string(object) == "{}" {
		return ""
	}
	return string(object)
}
