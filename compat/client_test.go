package compat

import (
	"errors"
	"testing"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// clientCreates holds the released node to what the client's retries rest on:
// it refuses a call that demands an idempotency key, and does none of it.
func clientCreates(t *testing.T, p pair, masterKey string) {
	for node, want := range map[*rig.Node]struct {
		err  error
		keys int
	}{p.old: {client.ErrNoIdempotency, 1}, p.new: {nil, 2}} {
		c, err := client.New(node.URL(), client.NewSecret(masterKey))
		testkit.Check(t, err)
		a, k := node.Client(t).NewAccount(), client.NewKey{Permission: client.PermissionNone}
		_, err = c.CreateKey(t.Context(), string(a), k)
		testkit.Check(t, err)
		chosen := client.WithIdempotencyKey(t.Context(), rig.Unique())
		for range 2 {
			if _, err := c.CreateKey(chosen, string(a), k); !errors.Is(err, want.err) {
				t.Errorf("under a chosen key: got %v, want %v", err, want.err)
			}
		}
		if got := len(node.Client(t).List(a.Keys())); got != want.keys {
			t.Errorf("got %d keys, want %d", got, want.keys)
		}
	}
}
