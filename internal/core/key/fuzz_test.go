package key

import (
	"net/netip"
	"testing"
	"time"
)

// Whatever a parser of settings accepts, it reads back from its own output.
func FuzzSettings(f *testing.F) {
	for _, seed := range []string{"1h30m", "::ffff:10.0.0.0/104", `{"a":[1,{"b":"\u2028"}]}`, "get /a/{id}/*", "2030-01-31T00:00:00+05:30"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		stable(t, text, ParseDuration, FormatDuration)
		stable(t, text, ParseRange, netip.Prefix.String)
		stable(t, text, ParseID, ID.String)
		stable(t, text, ParseOperation, func(o Operation) string { return string(o) })
		stable(t, text, ParseTime, func(at time.Time) string { return at.Format(time.RFC3339Nano) })
		stable(t, text, func(s string) (Metadata, error) { return ParseMetadata([]byte(s)) }, Metadata.JSON)
	})
}

func stable[T comparable](t *testing.T, text string, parse func(string) (T, error), format func(T) string) {
	first, err := parse(text)
	if err != nil {
		return
	}
	if second, err := parse(format(first)); second != first || err != nil {
		t.Errorf("%q gives %v, which gives %v, %v", text, first, second, err)
	}
}
