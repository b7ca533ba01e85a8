package server

import (
	"bytes"
	"cmp"
	"errors"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/testkit"
)

func TestAStoreKeepsItsKeysUnderEverySpellingOfItsPepper(t *testing.T) {
	const pepper = "0123456789abcdefghij"
	spellings := []key.Secret{pepper, pepper + "\n", pepper + "\r\n", `"` + pepper + `"`}
	for _, first := range spellings {
		dir := t.TempDir()
		start := func(pepper key.Secret) (*Server, error) {
			hasher, err := key.NewHasher([]string{"hmac-sha256"}, pepper)
			testkit.Check(t, err)
			return Start(t.Context(), Config{Store: StoreConfig{DataDir: dir}, Keys: KeyConfig{Hasher: hasher}, Listen: "127.0.0.1:0"})
		}
		var master key.Secret
		for _, later := range append([]key.Secret{first}, spellings...) {
			node, err := start(later)
			testkit.Check(t, err)
			master = cmp.Or(master, node.FirstMasterKey())
			c, err := client.New(node.URL(), client.NewSecret(master.Reveal()))
			testkit.Check(t, err)
			if _, err := c.Me(t.Context()); err != nil {
				t.Errorf("a key made under %q fails under %q: %v", first.Reveal(), later.Reveal(), err)
			}
			testkit.Check(t, node.Close())
		}
		if node, err := start(pepper + "x"); err == nil {
			t.Error("another pepper was taken", node.Close())
		}
	}
}

func TestAWarningComesBeforeTheLastMasterKeyEnds(t *testing.T) {
	const day = 24 * time.Hour
	config := Config{Store: StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0"}
	node, err := Start(t.Context(), config)
	testkit.Check(t, err)
	first := client.NewSecret(node.FirstMasterKey().Reveal())
	c, err := client.New(node.URL(), first)
	testkit.Check(t, err)
	second, err := c.CreateMasterKey(t.Context(), client.NewMasterKey{ExpiresIn: client.Duration(10 * day)})
	testkit.Check(t, err)
	c, err = client.New(node.URL(), second.Secret)
	testkit.Check(t, err)
	_, err = c.RevokeKeyBySecret(t.Context(), first)
	testkit.Check(t, errors.Join(err, node.Close()))

	for later, want := range map[time.Duration]string{2 * day: "", 4 * day: "no master key lives beyond a week", 11 * day: "no master key works"} {
		var log bytes.Buffer
		config.Log, config.Faults.ClockOffset = slog.New(slog.NewTextHandler(&log, &slog.HandlerOptions{Level: slog.LevelWarn})), later
		node, err := Start(t.Context(), config)
		testkit.Check(t, err)
		testkit.Check(t, node.Close())
		if got := log.String(); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("after %s the log is %q, want %q", later, got, want)
		}
	}
}
