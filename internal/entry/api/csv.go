package api

import (
	"encoding/csv"
	"net/http"
	"strings"
)

// writeCSV streams rows. The status waits for the first, so that a refusal is
// still a problem; a later failure breaks the connection, so that part of a
// report never passes for all of it.
func (a *API) writeCSV(c *call, columns []string, rows func(write func([]string) bool) error) error {
	var out *csv.Writer
	start := func() {
		if out == nil {
			to := streamWriter{c.gin.Writer, csvType + "; charset=utf-8"}
			_, _ = to.Write(nil)
			out = csv.NewWriter(to)
			_ = out.Write(columns) // a failure shows at the next
		}
	}
	err := rows(func(cells []string) bool {
		start()
		return out.Write(cells) == nil
	})
	if err != nil && out != nil {
		a.Log.Warn("a report was cut short", "error", err)
		panic(http.ErrAbortHandler)
	}
	if err == nil {
		start()
		out.Flush()
	}
	return err
}

// textCell keeps a spreadsheet from taking a cell for a formula.
func textCell(s string) string {
	if s != "" && strings.ContainsAny(s[:1], "=+-@\t\r") {
		return "'" + s
	}
	return s
}
