// Package baseline holds an interface to a file of facts about it, one a line.
// A fact that is gone is a break. A new fact is an addition, and passes.
package baseline

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Check fails the test for each line of the file that is not among facts.
// With rewrite it replaces the file instead.
func Check(tb testing.TB, path string, facts []string, rewrite bool) {
	tb.Helper()
	facts = slices.Compact(slices.Sorted(slices.Values(facts)))
	if rewrite {
		if err := os.WriteFile(path, []byte(strings.Join(facts, "\n")+"\n"), 0o600); err != nil {
			tb.Fatal(err)
		}
	}
	promised, err := os.ReadFile(path)
	if err != nil {
		tb.Fatal(err)
	}
	for fact := range strings.SplitSeq(strings.TrimSpace(string(promised)), "\n") {
		if _, kept := slices.BinarySearch(facts, fact); !kept {
			tb.Errorf("a breaking change (see docs/compatibility.md): no longer true: %s", fact)
		}
	}
}
