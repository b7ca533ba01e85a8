package examples_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/client"
	"github.com/keyhold/keyhold/internal/testkit"
)

func (s *site) testUpload(t *testing.T) {
	const line = "POST /management/a%20b?c=d%26e"
	k, body := s.issue(t, client.NewKey{Permission: "full"}), strings.Repeat("0123456789abcd\x00\xff", 2<<20/16)
	for _, e := range []exchange{
		s.expect(t, 200, k, line, body),
		s.expect(t, 200, k, line, fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", len(body), body), chunked),
	} {
		if got := e.arrived; got.line != line || got.body != body {
			t.Errorf("the backend got %s with %d bytes, want %s with %d", got.line, len(got.body), line, len(body))
		}
	}
}

// The key and its answer are those of RFC 6455. No proxy looks into the frames that follow.
var handshake = []string{"Connection: Upgrade", "Upgrade: websocket", "Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ=="}

const accepted = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n\r\n"

func echoSocket(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Upgrade") != "websocket" || !strings.EqualFold(r.Header.Get("Connection"), "upgrade") {
		w.WriteHeader(http.StatusUpgradeRequired)
	} else if conn, buffered, err := http.NewResponseController(w).Hijack(); err == nil {
		defer conn.Close()
		_, _ = io.Copy(conn, io.MultiReader(strings.NewReader(accepted), buffered.Reader))
	}
}

// streamEvent sends one event and never ends, so a proxy that waits for more shows nothing.
func streamEvent(w http.ResponseWriter, r *http.Request) {
	w.Header().Set("Content-Type", "text/event-stream")
	_, _ = io.WriteString(w, "data: first\n\n")
	_ = http.NewResponseController(w).Flush()
	<-r.Context().Done()
}

// stream opens a request with a new key and a forged identity, and reads the head of its answer.
func (s *site) stream(t *testing.T, status int, line string, headers ...string) (net.Conn, *bufio.Reader, *http.Response) {
	k := s.issue(t, client.NewKey{Permission: "none"})
	conn, err := open(s.addr, line, "", slices.Concat(headers, s.forgeries(t)["forged"], []string{bearer(k)})...)
	testkit.Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	reader := bufio.NewReader(conn)
	resp, err := http.ReadResponse(reader, nil)
	if testkit.Check(t, err); resp.StatusCode != status {
		t.Fatalf("%s: got %s, want %d", line, resp.Status, status)
	}
	s.arrived.Load().wantCredentials(t, k, "")
	if diff := cmp.Diff(identityOf(k, ""), s.arrived.Load().identity()); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
	return conn, reader, resp
}

func wantLine(t *testing.T, r *bufio.Reader, want string) {
	t.Helper()
	if got, err := r.ReadString('\n'); got != want {
		t.Errorf("read %q and %v, want %q", got, err, want)
	}
}

func (s *site) testWebSocket(t *testing.T) {
	s.expect(t, 401, noKey, "GET /socket", "", handshake...)
	conn, reader, _ := s.stream(t, 101, "GET /socket", handshake...) //nolint:bodyclose // the connection is closed
	const frame = "\x81\x83\x00\x00\x00\x00hi\n"
	_, err := io.WriteString(conn, frame)
	testkit.Check(t, err)
	wantLine(t, reader, frame)

	// After an upgrade to HTTP/2, a client could send the backend requests that nobody checks.
	e := s.expect(t, 200, s.issueFor(t, 1), "GET /", "", "Connection: Upgrade, HTTP2-Settings", "Upgrade: h2c", "HTTP2-Settings: AAMAAABk")
	if got := e.arrived.header.Get("Upgrade"); got != "" {
		t.Errorf("the backend was offered %s", got)
	}
}

func (s *site) testEvents(t *testing.T) {
	_, _, resp := s.stream(t, 200, "GET /events") //nolint:bodyclose // closing would read to the end
	wantLine(t, bufio.NewReader(resp.Body), "data: first\n")
}
