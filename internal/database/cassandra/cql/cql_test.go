package cql

import (
	"regexp"
	"testing"
)

// Both databases keep their time UUIDs rising, so these stay ahead of a clock that was put back.
func TestNoStatementTakesTheTimeFromAUUID(t *testing.T) {
	timeUUID := regexp.MustCompile(`(?i)\b(now|current_?timeuuid)\s*\(`)
	for name, s := range statements {
		if timeUUID.MatchString(s.Text) {
			t.Errorf("%s must use currentTimestamp(): %s", name, s.Text)
		}
	}
	for _, name := range []string{"SelectTime", "SelectClaim"} {
		if !regexp.MustCompile(`currentTimestamp\(\)`).MatchString(Named(name).Text) {
			t.Errorf("%s does not read the database's clock", name)
		}
	}
}
