package examples_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/core/key"
	"github.com/keyhold/keyhold/internal/core/store"
	"github.com/keyhold/keyhold/internal/database"
	"github.com/keyhold/keyhold/internal/entry/server"
	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// visitor is the clients' address, which differs from the proxy's.
const visitor = "127.0.0.2"

// A site is a proxy in front of a backend and a Keyhold.
type site struct {
	addr      string
	keyhold   *server.Server
	master    *client.Client
	backend   *httptest.Server
	storeDown atomic.Bool
	arrived   atomic.Pointer[arrival]
}

// An arrival is a request as the backend got it.
type arrival struct {
	line, body string
	header     http.Header
}

type unreadable struct {
	database.Store
	down *atomic.Bool
}

func (s unreadable) Grant(ctx context.Context, d key.Digest) (*key.Grant, error) {
	if s.down.Load() {
		return nil, store.ErrUnavailable
	}
	return s.Store.Grant(ctx, d)
}

// A proxy is a program and the example that it runs.
type proxy struct {
	example string
	others  map[string]string // further files, by name
	command []string
}

func startSite(t *testing.T, p proxy) *site {
	s := new(site)
	var err error
	s.keyhold, err = server.Start(t.Context(), server.Config{
		Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0",
		TrustedProxies: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")},
		Faults:         server.Faults{WrapStore: func(st database.Store) database.Store { return unreadable{st, &s.storeDown} }},
	})
	testkit.Check(t, err)
	t.Cleanup(func() { testkit.Check(t, s.keyhold.Close()) })
	s.master, err = client.New(s.keyhold.URL(), client.NewSecret(s.keyhold.FirstMasterKey().Reveal()))
	testkit.Check(t, err)
	_, err = s.master.CreateAccount(t.Context(), client.NewAccount{ID: "acme"})
	testkit.Check(t, err)
	s.backend = httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body) // a short body fails the comparison
		s.arrived.Store(&arrival{r.Method + " " + r.RequestURI, string(body), r.Header})
	}))
	t.Cleanup(s.backend.Close)
	s.addr = p.start(t, s.keyhold.URL(), s.backend.URL)
	return s
}

// start copies the example into a directory with only its ports changed, runs
// the command there, never as root, and returns its address.
func (p proxy) start(t *testing.T, keyholdURL, backendURL string) string {
	// The parent of t.TempDir is closed to other users.
	dir, err := os.MkdirTemp("", "keyhold-proxy-")
	testkit.Check(t, err)
	t.Cleanup(func() { testkit.Check(t, os.RemoveAll(dir)) })
	free, err := net.Listen("tcp", "127.0.0.1:0")
	testkit.Check(t, err)
	addr := free.Addr().String()
	port := func(addr string) string { return addr[strings.LastIndexByte(addr, ':'):] }
	config, err := os.ReadFile(p.example)
	testkit.Check(t, err)
	ports := strings.NewReplacer(":8000", port(addr), ":8080", port(keyholdURL), ":3000", port(backendURL))
	testkit.Check(t, os.WriteFile(filepath.Join(dir, filepath.Base(p.example)), []byte(ports.Replace(string(config))), 0o644))
	for name, text := range p.others {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644))
	}
	testkit.Check(t, free.Close())
	runProxy(t, dir, addr, p.command)
	return addr
}

func runProxy(t *testing.T, dir, addr string, command []string) {
	cmd, err := testdb.Tethered(command...)
	testkit.Check(t, err)
	cmd.Dir, cmd.Env = dir, []string{"HOME=" + dir, "PATH=" + os.Getenv("PATH")}
	log := t.Output()
	cmd.Stdout, cmd.Stderr = log, log
	if os.Geteuid() == 0 {
		const nobody = 65534
		testkit.Check(t, os.Chown(dir, nobody, nobody))
		cmd.SysProcAttr.Credential = &syscall.Credential{Uid: nobody, Gid: nobody}
	}
	testkit.Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) // its group holds the workers
		_ = cmd.Wait()
	})
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		conn, err := net.Dial("tcp", addr)
		if err == nil {
			testkit.Check(t, conn.Close())
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("%s did not start: %v", command[0], err)
		}
	}
}

func (s *site) issue(t *testing.T, k client.NewKey) client.IssuedKey {
	t.Helper()
	issued, err := s.master.CreateKey(t.Context(), "acme", k)
	testkit.Check(t, err)
	return issued
}

// An exchange is what the client got, and what the backend did if anything.
type exchange struct {
	header  http.Header
	body    string
	arrived *arrival
}

// expect sends a request byte for byte, since an HTTP client would tidy it, and
// checks its status and that it reached the backend only if that is 200.
func (s *site) expect(t *testing.T, status int, k client.IssuedKey, line, body string, headers ...string) exchange {
	t.Helper()
	s.arrived.Store(nil)
	conn, err := (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(visitor)}}).Dial("tcp", s.addr)
	testkit.Check(t, err)
	defer conn.Close()
	testkit.Check(t, conn.SetDeadline(time.Now().Add(20*time.Second)))
	headers = append([]string{"Host: localhost", fmt.Sprint("Content-Length: ", len(body))}, headers...)
	if secret := k.Secret.Reveal(); secret != "" {
		headers = append(headers, "Authorization: Bearer "+secret)
	}
	_, err = fmt.Fprintf(conn, "%s HTTP/1.1\r\n%s\r\n\r\n%s", line, strings.Join(headers, "\r\n"), body)
	testkit.Check(t, err)
	resp, err := http.ReadResponse(bufio.NewReader(conn), nil)
	testkit.Check(t, err)
	defer resp.Body.Close()
	answer, err := io.ReadAll(resp.Body)
	testkit.Check(t, err)
	e := exchange{resp.Header, string(answer), s.arrived.Load()}
	if resp.StatusCode != status || (e.arrived != nil) != (status == http.StatusOK) {
		t.Fatalf("%s: got %d %s, want %d; reached the backend: %t", line, resp.StatusCode, answer, status, e.arrived != nil)
	}
	return e
}
