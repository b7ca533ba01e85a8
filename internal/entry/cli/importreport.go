package cli

import (
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/feature/transfer/importer"
)

// importDetails say how a file was read. A restore has none.
type importDetails struct {
	Statuses map[client.Status]int `json:"statuses,omitzero"` // of the keys that are created
	Columns  []importer.Column     `json:"columns,omitzero"`
	Samples  []importSample        `json:"samples,omitzero"`
	Problems []importer.Problem    `json:"problems,omitzero"`
	Command  string                `json:"command,omitzero"` // one that reads more of the file
}

type importSample struct {
	Line       int               `json:"line"`
	Masked     string            `json:"masked"`
	AccountID  string            `json:"account_id"`
	Permission client.Permission `json:"permission"`
	Status     client.Status     `json:"status"`
	ExpiresAt  *time.Time        `json:"expires_at"`
}

// explain adds the details to the tally and, unless that is printed as JSON,
// writes them to stderr. Stdout keeps the one line that scripts read.
func (r *importRun) explain(reader *importer.Reader, path string) {
	d, advice := &r.tally.importDetails, reader.Advise()
	d.Columns, d.Problems = reader.Columns(), advice.Problems
	columns, samples := table{{"COLUMN", "READ AS"}}, table{{"LINE", "KEY", "ACCOUNT", "PERMISSION", "STATUS", "EXPIRES"}}
	for _, c := range d.Columns {
		columns = append(columns, []string{c.Name, c.ReadAs})
	}
	for _, row := range reader.Samples() {
		k := row.Record
		s := importSample{Line: row.Line, Masked: k.Masked, AccountID: k.AccountID, Permission: k.Permission, Status: importer.Status(k, time.Now())}
		if s.Masked == "" {
			s.Masked = "(" + k.Algorithm + ")"
		}
		if !k.ExpiresAt.IsZero() {
			s.ExpiresAt = &k.ExpiresAt
		}
		d.Samples = append(d.Samples, s)
		samples = append(samples, []string{fmt.Sprint(s.Line), s.Masked, s.AccountID, string(s.Permission), string(s.Status), timeCell(s.ExpiresAt)})
	}
	if advice.Flags != nil {
		d.Command = r.commandLine(path, advice.Flags)
	}
	if r.json && r.bar != nil {
		return
	}
	for _, t := range []table{columns, samples} {
		if len(t) > 1 {
			r.say("")
			_ = t.write(r.cmd.ErrOrStderr())
		}
	}
	if len(d.Problems) > 0 {
		r.say("")
		r.say("Problems:")
	}
	for _, p := range d.Problems {
		r.say(fmt.Sprintf("  %s: %s", rowCount(p.Rows), p.Cause))
	}
	if d.Command != "" {
		but := ""
		if advice.Refused > 0 {
			but = " but " + rowCount(advice.Refused)
		}
		r.say("")
		r.say("This reads all of the file" + but + ". Check that each flag it adds is true of your keys:")
		r.say("  " + d.Command)
	}
	if r.tally.Created > 0 {
		var counts []string
		for _, status := range importer.Statuses {
			counts = append(counts, fmt.Sprint(d.Statuses[status], " ", status))
		}
		r.say("")
		r.say("New keys: " + strings.Join(counts, ", ") + ".")
	}
}

func rowCount(n int) string {
	switch n {
	case 0:
		return "the file"
	case 1:
		return "1 row"
	}
	return fmt.Sprint(n, " rows")
}

var shellWord = regexp.MustCompile(`^[\w.,:=/@+-]+$`)

// commandLine is a dry run, since its flags are guesses. It never repeats --key.
func (r *importRun) commandLine(path string, flags []string) string {
	args := append([]string{"keyhold", "import", path}, flags...)
	for _, name := range []string{"usage-plans", "url", "key-file"} {
		if f := r.cmd.Flags().Lookup(name); f.Changed && (name != "url" || !strings.Contains(f.Value.String(), "@")) {
			args = append(args, "--"+name, f.Value.String())
		}
	}
	for i, arg := range args {
		if !shellWord.MatchString(arg) {
			args[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(args, " ") + " --dry-run"
}
