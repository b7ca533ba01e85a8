package integration

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func authFrom(secret, headers string) string {
	return "GET /v1/auth/default HTTP/1.1\r\nHost: a\r\nX-API-Key: " + secret + "\r\n" + headers + "\r\n"
}

// socketPath is short, which a test's own directory may not be.
func socketPath(t *testing.T) string {
	t.Helper()
	dir, err := os.MkdirTemp("", "kh") //nolint:usetesting // see above
	testkit.Check(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return filepath.Join(dir, "s")
}

func TestVerifyListenerOnlyVerifies(t *testing.T) {
	t.Parallel()
	log := filepath.Join(t.TempDir(), "access.log")
	n := rig.Embedded(t).Start(t, "--verify-listen", "127.0.0.1:0", "--access-log", log)
	m := n.Client(t)
	k, fast := m.NewKey(m.NewAccount(), "none"), m.At(n.VerifyURL())
	for _, path := range (list{"/", "/v1/me", "/v1/accounts", "/metrics", "/openapi.json", "/v1/verify/../me"}) {
		fast.Unrouted().Get(path).Refused(404, "not_found")
	}
	fast.Get("/readyz").Want(200)
	reservation := fast.Verdict("valid", k.Secret, obj{"cost": 5, "reserve": "1m"}).Str("reservation")
	fast.Post("/v1/verify/settle", obj{"reservation": reservation, "cost": 2}).Want(200).Has(obj{"cost": 2})
	decided(t, fast.As(k.Secret).With("X-Forwarded-For", "203.0.113.7").Get("/v1/auth/default"), 200, "valid")
	m.Delete(k.Path()).Want(200)
	fast.Verdict("revoked", k.Secret)

	equal(t, "valid verdicts", m.Metric(`verdicts_total{code="valid"}`), 2)
	n.Stop()
	equal(t, "lines", strings.Count(readFile(t, log), k.ID), 3)
	equal(t, "lines with the client's address", strings.Count(readFile(t, log), "203.0.113.7"), 1)
}

func TestVerifyListenerOnAUnixSocket(t *testing.T) {
	t.Parallel()
	path, s := socketPath(t), rig.Embedded(t)
	address := "unix:" + path
	n := s.Start(t, "--verify-listen", address)
	m := n.Client(t)
	a := m.NewAccount()
	local, remote := m.NewKey(a, "none", obj{"allowed_ips": list{"127.0.0.1"}}), m.NewKey(a, "none", obj{"allowed_ips": list{"203.0.113.7"}})
	const forwarded = "X-Forwarded-For: 203.0.113.7\r\n"
	statuses := func() (got []int) {
		w := &wire{t: t, address: address}
		for _, request := range (list{authFrom(local.Secret, ""), authFrom(remote.Secret, ""), authFrom(local.Secret, forwarded), authFrom(remote.Secret, forwarded)}) {
			got = append(got, w.ask(request).Status)
		}
		return got
	}
	info, err := os.Stat(path)
	testkit.Check(t, err)
	equal(t, "mode", info.Mode(), fs.ModeSocket|0o660)

	file := filepath.Join(filepath.Dir(path), "file")
	testkit.Check(t, os.WriteFile(file, []byte("mine"), 0o600))
	for bad, want := range map[string]string{
		address: "another program listens", "unix:" + file: "not a socket", "unix:": "needs the path", "unix:@" + rig.Unique(): "needs the path",
		address + strings.Repeat("s", 200): "is limited to", path: "HOST:PORT or unix:PATH",
	} {
		if r := rig.Directory(t.TempDir()).Run(t, "serve", "--listen", "127.0.0.1:0", "--verify-listen", bad); !strings.Contains(r.Stderr, want) {
			t.Errorf("%s: %+v, want %q", bad, r, want)
		}
	}
	equal(t, "the file", readFile(t, file), "mine")
	equal(t, "statuses", statuses(), []int{200, 403, 403, 200})

	n.Kill()
	n = s.Start(t, "--verify-listen", address, "--trusted-proxies", "none")
	equal(t, "statuses on the socket of a killed node, with no proxy trusted", statuses(), []int{200, 403, 200, 403})
	n.Stop()
	equal(t, "the socket is left", pathExists(path), false)
}

func pathExists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func TestVerifyListenerFinishesRequestsAtShutdown(t *testing.T) {
	t.Parallel()
	n := rig.Embedded(t).Start(t, "--verify-listen", "127.0.0.1:0")
	m := n.Client(t)
	// The key is not cached, so its verdict needs a read, and a context that has not ended.
	body := fmt.Sprintf(`{"requests":[{"key":%q}]}`, m.NewKey(m.NewAccount(), "none").Secret)
	idle, busy := &wire{t: t, address: n.VerifyURL()}, &wire{t: t, address: n.VerifyURL()}
	equal(t, "status", idle.ask(authFrom("", "")).Status, 401)
	busy.open()
	_, err := fmt.Fprintf(busy.conn, "POST /v1/verify/batch HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", len(body))
	testkit.Check(t, err)
	equal(t, "status before the body", busy.read("POST").Status, 100)

	n.Signal(syscall.SIGTERM)
	_, err = idle.answers.ReadByte()
	equal(t, "the idle connection is closed", errors.Is(err, io.EOF), true)
	answer := busy.ask(body)
	equal(t, "passes: "+answer.Body, strings.Contains(answer.Body, `"valid":true`), true)
	n.Wait()
	equal(t, "the node gave up waiting", strings.Contains(n.Log(), "still in flight"), false)
}

func TestBodyCutShortSpendsNothing(t *testing.T) {
	t.Parallel()
	n := rig.Embedded(t).Start(t, "--verify-listen", "127.0.0.1:0")
	m := n.Client(t)
	question := fmt.Sprintf(`{"key":%q}`, m.NewKey(m.NewAccount(), "none").Secret)
	for _, address := range (list{n.URL(), n.VerifyURL()}) {
		for _, rest := range (list{
			"Content-Length: 200\r\n\r\n" + question,
			"Content-Length: 20000\r\n\r\n" + question + strings.Repeat(" ", 10000),
			fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n", len(question), question),
		}) {
			w := &wire{t: t, address: address}
			w.open()
			_, err := io.WriteString(w.conn, "POST /v1/verify HTTP/1.1\r\nHost: a\r\n"+rest)
			testkit.Check(t, err)
			testkit.Check(t, w.conn.(*net.TCPConn).CloseWrite())
			if got := w.read("POST"); got.Status != 400 || !strings.Contains(got.Body, "did not arrive in full") {
				t.Errorf("%s, %.30q: %+v", address, rest, got)
			}
		}
	}
	equal(t, "valid verdicts", m.Metric(`verdicts_total{code="valid"}`), 0)
}

func TestVerifyListenerDropsAStalledClient(t *testing.T) {
	t.Parallel()
	w := &wire{t: t, address: rig.Embedded(t).Start(t, "--verify-listen", "127.0.0.1:0").VerifyURL()}
	w.open()
	testkit.Check(t, w.conn.SetDeadline(time.Now().Add(25*time.Second))) // before a body's time-out
	_, err := io.WriteString(w.conn, "GET /healthz HTTP/1.1\r\nHo")
	testkit.Check(t, err)
	_, err = io.Copy(io.Discard, w.conn)
	testkit.Check(t, err)
}
