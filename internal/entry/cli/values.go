package cli

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/keyhold/keyhold/client"
)

// parsedValue is a flag whose text is parsed as it is set. Its kind names it in
// help, and selects the words with which expected describes it.
type parsedValue[T any] struct {
	p          *T
	kind, text string
	parse      func(string) (T, bool)
}

func (v *parsedValue[T]) String() string { return v.text }
func (v *parsedValue[T]) Type() string   { return v.kind }

func (v *parsedValue[T]) Set(text string) error {
	parsed, ok := v.parse(text)
	if !ok {
		return errors.New("not a valid " + v.kind)
	}
	*v.p, v.text = parsed, text
	return nil
}

// listValue gathers CSV items over every use of the flag. It stands in for
// pflag's own, which silently drops all that follows a line break.
func listValue(p *[]string) pflag.Value {
	return &parsedValue[[]string]{p: p, kind: "list", parse: func(s string) ([]string, bool) {
		reader := csv.NewReader(strings.NewReader(s))
		reader.FieldsPerRecord, reader.TrimLeadingSpace = -1, true
		lines, err := reader.ReadAll()
		items := slices.Concat(lines...)
		return append(*p, items...), err == nil && len(items) > 0 && !slices.Contains(items, "")
	}}
}

func spanValue(p *client.Duration) pflag.Value {
	return &parsedValue[client.Duration]{p: p, kind: "span", parse: parseSpan}
}

// parseSpan refuses zero, which the client would read as no expiry at all.
func parseSpan(s string) (client.Duration, bool) {
	var d client.Duration
	err := d.UnmarshalText([]byte(s))
	return d, err == nil && d > 0
}

func timeValue(p *time.Time) pflag.Value {
	return &parsedValue[time.Time]{p: p, kind: "time", parse: func(s string) (time.Time, bool) {
		t, err := time.Parse(time.RFC3339, s)
		return t, err == nil && !t.IsZero()
	}}
}

func objectValue(p *json.RawMessage) pflag.Value {
	return &parsedValue[json.RawMessage]{p: p, kind: "object", parse: func(s string) (json.RawMessage, bool) {
		return json.RawMessage(s), strings.HasPrefix(strings.TrimSpace(s), "{") && json.Valid([]byte(s))
	}}
}

func resourceValue(p **client.Resource) pflag.Value {
	return &parsedValue[*client.Resource]{p: p, kind: "type:id", parse: func(s string) (*client.Resource, bool) {
		kind, id, _ := strings.Cut(s, ":")
		return &client.Resource{Type: kind, ID: id}, kind != "" && id != ""
	}}
}
