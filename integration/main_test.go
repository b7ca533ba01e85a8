// Package integration tests the built binary from outside, against the
// documented contract, on the embedded store and on a real Cassandra.
package integration

import (
	"os"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestMain(m *testing.M) { testkit.Main(m) }

type (
	obj  = rig.JSON
	list = []string
)

var (
	orders      = obj{"type": "rest-api", "id": "orders"}
	retrievable = obj{"retrievable": true}
)

func equal[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func has(t *testing.T, what string, got, want obj) {
	t.Helper()
	if diff := got.Diff(want); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func ids(items []obj) list { return rig.Column(items, "id") }

func count(items list, item string) int {
	n := 0
	for _, other := range items {
		if other == item {
			n++
		}
	}
	return n
}

// outlive returns once k has expired. The node runs on this machine's clock.
func outlive(k rig.Key) { time.Sleep(time.Until(k.Time("expires_at")) + 10*time.Millisecond) }

func readFile(t *testing.T, path string) string {
	t.Helper()
	b, err := os.ReadFile(path)
	testkit.Check(t, err)
	return string(b)
}
