package key

import (
	"strings"
	"testing"
	"time"
)

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{"0s": 0, "12h": 12 * time.Hour, "90d": 2160 * time.Hour, "1h30m": 90 * time.Minute} {
		got, err := ParseDuration(text)
		if again, _ := ParseDuration(FormatDuration(got)); got != want || again != want || err != nil {
			t.Errorf("%s: got %s, then %s, %v", text, got, again, err)
		}
	}
	for _, bad := range []string{"", "5", "-1h", "1.5h", "1M", "1ms", "1h1d", "36501d", "9999999999d", "36500d1s"} {
		if _, err := ParseDuration(bad); err == nil {
			t.Errorf("%q parses", bad)
		}
	}
}

func TestRanges(t *testing.T) {
	for text, want := range map[string]string{
		"203.0.113.7": "203.0.113.7/32", "::ffff:203.0.113.7": "203.0.113.7/32", "::ffff:10.0.0.0/104": "10.0.0.0/8", "2001:DB8::/32": "2001:db8::/32",
	} {
		if got, err := ParseRange(text); got.String() != want || err != nil {
			t.Errorf("%s: got %s, %v", text, got, err)
		}
	}
	for _, bad := range []string{"", "host", "10.0.0.1/8", "10.0.0.0/33", "010.0.0.1"} {
		if _, err := ParseRange(bad); err == nil {
			t.Errorf("%q parses", bad)
		}
	}
}

func TestMetadata(t *testing.T) {
	const want = `{"a":"<","b":12345678901234567890}`
	if got, err := ParseMetadata([]byte(`{ "b": 12345678901234567890, "a": "\u003c" }`)); got != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
	nested := func(levels int) []byte {
		return []byte(strings.Repeat(`{"a":`, levels) + "1" + strings.Repeat("}", levels))
	}
	if _, err := ParseMetadata(nested(16)); err != nil {
		t.Error(err)
	}
	if _, err := ParseMetadata(nested(17)); err == nil {
		t.Error("17 levels parse")
	}
}

func TestAPastedSecretIsNotStored(t *testing.T) {
	secret := Shape{"kh", SecretKind, Live, SHA256}.Generate().Reveal()
	for _, s := range []Settings{{Name: secret}, {DisplayName: "was " + secret}, {Scopes: []string{secret}}, {ExternalRef: secret}} {
		s.Permission = Full
		if err := s.validate(); err == nil || strings.Contains(err.Error(), secret) {
			t.Errorf("got %v", err)
		}
	}
}

func TestIDsSortByTime(t *testing.T) {
	for i := range time.Duration(2000) {
		a, b := NewID(now.Add(i*time.Microsecond)), NewID(now.Add((i+1)*time.Microsecond))
		if again, err := ParseID(a.String()); a.Compare(b) >= 0 || again != a || err != nil || a.String()[14] != '7' {
			t.Fatalf("%s, then %s", a, b)
		}
	}
}
