package integration

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// keyFile writes n keys of one account, each with the given metadata.
func keyFile(t *testing.T, a rig.Account, n int, metadata string) (path string, secrets []string) {
	t.Helper()
	text := []byte("key\taccount\tpermission\tmetadata\n")
	for i := range n {
		secrets = append(secrets, fmt.Sprintf("plaintext-%s-%05d", a, i))
		text = fmt.Appendf(text, "%s\t%s\tnone\t%s\n", secrets[i], a, metadata)
	}
	path = filepath.Join(t.TempDir(), "keys.tsv")
	testkit.Check(t, os.WriteFile(path, text, 0o600))
	return path, secrets
}

// tap relays requests to a node, and shows each body to see first.
func tap(t *testing.T, n *rig.Node, see func(body []byte)) string {
	t.Helper()
	target, err := url.Parse(n.URL())
	testkit.Check(t, err)
	relay := httputil.NewSingleHostReverseProxy(target)
	relay.ErrorHandler = func(w http.ResponseWriter, _ *http.Request, _ error) { w.WriteHeader(http.StatusBadGateway) }
	var mu sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		mu.Lock()
		see(body)
		mu.Unlock()
		r.Body = io.NopCloser(bytes.NewReader(body))
		relay.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func TestImportSendsNoKeyAndFitsTheBodyLimit(t *testing.T) {
	t.Parallel()
	s := rig.Embedded(t)
	n := s.Start(t)
	path, secrets := keyFile(t, "acme", 400, `{"pad":"`+strings.Repeat("x", 3000)+`"}`)
	bodies := make(chan []byte, 10)
	r := rig.Run(t, "import", path, "--key", s.MasterKey, "--url", tap(t, n, func(body []byte) { bodies <- body }))
	equal(t, "summary; stderr "+r.Stderr, r.Stdout, "400 imported, 0 already there, 0 refused.\n")
	equal(t, "requests", len(bodies), 2)
	first, second := <-bodies, <-bodies
	wire := string(first) + string(second)
	equal(t, "plaintext on the wire", strings.Contains(wire, "plaintext"), false)
	equal(t, "a digest on the wire", strings.Contains(wire, sha256Hex(secrets[399])), true)
	n.Client(t).Verdict("valid", secrets[399])
}

func TestImportAgainAfterAKill(t *testing.T) {
	t.Parallel()
	const rows = 1200 // two requests
	eachOwnStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t)
		for _, victim := range []string{"command", "server"} {
			a := rig.Account(rig.Unique())
			path, secrets := keyFile(t, a, rows, "")
			// The kill comes as the second request is passed on.
			requests, second := 0, make(chan struct{})
			address := tap(t, n, func([]byte) {
				if requests++; requests == 2 {
					close(second)
				}
			})
			cmd := rig.Begin(t, "import", path, "--key", s.MasterKey, "--url", address)
			ended := make(chan error, 1)
			go func() { ended <- cmd.Wait() }()
			select {
			case <-second:
			case err := <-ended:
				t.Fatalf("the import ended before its second request: %v", err)
			}
			if victim == "server" {
				n.Kill()
				n.Restart()
			} else {
				testkit.Check(t, cmd.Process.Kill())
			}
			if <-ended == nil {
				t.Fatalf("the import succeeded though the %s was killed", victim)
			}

			m := n.Client(t)
			m.Post("/v1/keys/revoke", obj{"key": secrets[0]}).Want(200)
			r := rig.Run(t, "import", path, "--key", s.MasterKey, "--url", n.URL(), "--json")
			equal(t, "exit status; stderr "+r.Stderr, r.Exit, 0)
			var tally struct{ Created, Existing int }
			testkit.Check(t, json.Unmarshal([]byte(r.Stdout), &tally))
			if tally.Existing < 1000 || tally.Created+tally.Existing != rows {
				t.Errorf("after a kill of the %s: %s", victim, r.Stdout)
			}
			m.Verdict("revoked", secrets[0])
			m.Verdict("valid", secrets[rows-1])
			equal(t, "keys", len(m.List(a.Keys()+"?limit=1000")), rows)
		}
	})
}

func TestADryRunKnowsItsEarlierBatches(t *testing.T) {
	t.Parallel()
	s := rig.Embedded(t)
	n := s.Start(t)
	held, _ := keyFile(t, "acme", 2, "")
	rig.Run(t, "import", held, "--key", s.MasterKey, "--url", n.URL())
	path, _ := keyFile(t, "acme", 10_003, "")
	text, err := os.ReadFile(path)
	testkit.Check(t, err)
	testkit.Check(t, os.WriteFile(path, append(text, "plaintext-acme-00005\tacme\tnone\t\n"...), 0o600))
	r := rig.Run(t, "import", path, "--key", s.MasterKey, "--url", n.URL(), "--dry-run")
	equal(t, "summary; stderr "+r.Stderr, r.Stdout, "Dry run: 9998 to import, 3 already there, 3 refused.\n")
}
