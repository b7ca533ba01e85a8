package integration

import (
	"bufio"
	"encoding/base64"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// A wire sends requests byte for byte, on one connection for as long as the
// server keeps it, so that what a request leaves behind meets the next.
type wire struct {
	t       *testing.T
	address string // a URL, or unix:PATH
	conn    net.Conn
	answers *bufio.Reader
}

func dial(t *testing.T, address string) (net.Conn, error) {
	if path, ok := strings.CutPrefix(address, "unix:"); ok {
		return new(net.Dialer).DialContext(t.Context(), "unix", path)
	}
	return new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(address, "http://"))
}

type rawAnswer struct {
	Status int
	Header http.Header
	Body   string
}

func (w *wire) open() {
	if w.conn == nil {
		conn, err := dial(w.t, w.address)
		testkit.Check(w.t, err)
		w.t.Cleanup(func() { _ = conn.Close() })
		w.conn, w.answers = conn, bufio.NewReader(conn)
	}
	testkit.Check(w.t, w.conn.SetDeadline(time.Now().Add(time.Minute)))
}

// ask returns the final answer to a request.
func (w *wire) ask(request string) rawAnswer {
	w.t.Helper()
	w.open()
	conn, sent := w.conn, make(chan struct{})
	go func() {
		defer close(sent)
		_, _ = io.WriteString(conn, request) // a refusal need not wait for the rest
	}()
	defer func() { <-sent }()
	answer := w.read(request)
	if answer.Status == http.StatusContinue {
		answer = w.read(request)
	}
	return answer
}

func (w *wire) read(request string) rawAnswer {
	w.t.Helper()
	method, _, _ := strings.Cut(request, " ")
	resp, err := http.ReadResponse(w.answers, &http.Request{Method: method})
	if err != nil {
		w.t.Fatalf("%s: %v\n%.600q", w.address, err, request)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	if resp.ContentLength >= 0 || !resp.Close { // net/http may end a refusal of its own with a reset
		testkit.Check(w.t, err)
	}
	if resp.Close {
		_, w.conn = w.conn.Close(), nil
	}
	return rawAnswer{resp.StatusCode, resp.Header, string(body)}
}

// moving matches what differs between two answers of one listener.
var moving = regexp.MustCompile(`("(?:remaining|reservation|ticket|\w*ms)":|;[rt]=)[^,;}]+`)

func (a rawAnswer) steady() rawAnswer {
	for _, framing := range (list{"Date", "Content-Length", "Connection"}) {
		a.Header.Del(framing)
	}
	for name, values := range a.Header {
		for i := range values {
			if values[i] = moving.ReplaceAllString(values[i], "$1"); name == "Retry-After" {
				values[i] = "some"
			}
		}
	}
	a.Body = moving.ReplaceAllString(a.Body, "$1")
	return a
}

// A generator makes requests that are mostly sound, with a few oddities each.
type generator struct {
	*rand.Rand
	keys list
}

func (g generator) pick(from ...string) string { return from[g.IntN(len(from))] }

// mostly gives the usual value, and one time in n an odd one.
func (g generator) mostly(n int, usual string, odd ...string) string {
	if g.IntN(n) > 0 {
		return usual
	}
	return g.pick(odd...)
}

func (g generator) path() string {
	return g.mostly(2, "/orders/7", "/", "/orders/7?a=b", "/orders/../admin", "/admin/../orders/7", "//orders/7", "/orders/./7", "/orders/7/",
		"/orders/%2e%2e", "/orders/7%2Fx", `/orders/7%2F"`, "/orders/a%40b", "/%6frders/7", "/orders/%zz", "/orders/7#x", "/orders/7;a", `/orders\7`, "/orders/é",
		"/orders/\x7f", "/../../verify", "/orders/7?api_key="+g.pick(g.keys...), "/orders/7?%zz", "/orders/"+strings.Repeat("7", 9000))
}

func (g generator) question() string {
	return fmt.Sprintf(`{"key":%q%s}`, g.pick(g.keys...), g.mostly(2, "", `,"permission":"billing"`, `,"scopes":["orders:read"]`, `,"cost":2`, `,"ip":"203.0.113.7"`,
		`,"operation":"HEAD /orders/7"`, `,"reserve":"1m"`, `,"units":{"tokens":5}`, `,"cost":-1`, `,"colour":1`, `,"\u006bind":null`, `,`))
}

func (g generator) request() string {
	method, target, body := "POST", "/v1/verify", g.question()
	switch g.IntN(9) {
	case 0, 1, 2, 3:
		rule := g.mostly(3, "default", "permission=billing", "scope=orders:read,cost=2", "scope%3Dorders%3Aread", "colour=red", "", "..", "default%2F")
		method, target, body = "GET", "/v1/auth/"+rule+g.pick("", g.path()), g.mostly(5, "", body)
	case 4:
		target = "/v1/verify/batch" + g.mostly(2, "", "?partial=false", "?partial=yes", "?%70artial=no", "?partial=false&partial=no", "?a;partial=no")
		body = `{"requests":[` + strings.Repeat(body+",", []int{0, 1, 1, 200, 1000}[g.IntN(5)]) + g.question() + `]}`
	case 5:
		target, body = g.pick("/v1/verify/settle", "/healthz", "/readyz"), g.pick("", `{"reservation":"x","cost":1}`, `{"cost":"1"}`)
		method = g.pick("GET", "POST")
	case 6:
		target = g.pick("/v1/verify/local", "/v1/verify/lease", "/v1/verify/report")
		body = g.pick(body, `{"id":"0123456789abcdef","uses":[]}`, `{"since_ms":-1}`)
	}
	method = g.mostly(5, method, "GET", "HEAD", "POST", "PUT", "DELETE", "OPTIONS", "PROPFIND", "post", "G(T")
	target = g.mostly(7, target, "http://elsewhere"+target, "http://elsewhere"+target, target+"/", target+"?", target+"#", target+"%", "/x/.."+target, "/"+target, target[1:],
		strings.Replace(target, "/v", "/%76", 1), strings.Replace(target, "1/", "1%2F", 1), strings.ToUpper(target), "/v1/auth")
	body = g.mostly(10, body, "", "\uFEFF "+body+"\n", "[", "\xff", strings.Repeat(" ", 9000)+body)
	if g.IntN(60) == 0 {
		body += strings.Repeat(" ", []int{300 << 10, 1<<20 - len(body), 1<<20 + 1 - len(body), 2 << 20}[g.IntN(4)])
	}
	version := g.mostly(20, "HTTP/1.1", "HTTP/1.0")
	return method + " " + target + " " + version + "\r\n" + g.headers() + g.framed(body, version == "HTTP/1.1")
}

func (g generator) headers() string {
	lines, k := list{g.mostly(60, "Host: a", "Host: a\r\nHost: b", "X-No-Host: a", "host: [::1]:80", "Host: key_hold")}, g.pick(g.keys...)
	for range []int{0, 1, 1, 1, 1, 2, 3}[g.IntN(7)] {
		k = g.mostly(4, k, g.keys...)
		lines = append(lines, g.mostly(2, "Authorization: Bearer "+k, "authorization: bEaReR\t"+k+" ", "X-API-KEY:"+k, "apikey: "+k, "x_api_key: "+k, "X-Api-Key: ",
			"X-Api-Key: "+k+", "+k, "Authorization: Bearer\r\n "+k, "Authorization: Basic "+base64.StdEncoding.EncodeToString([]byte(k+":"))))
	}
	for range []int{0, 1, 1, 1, 2}[g.IntN(5)] {
		lines = append(lines, "X-Forwarded-Uri: "+g.path())
	}
	for range []int{0, 1, 1, 1, 2}[g.IntN(5)] {
		lines = append(lines, "x-forwarded-method: "+g.mostly(3, "GET", "HEAD", "DELETE", "GET /orders/7?", ""))
	}
	for range g.IntN(3) {
		lines = append(lines, "X-Forwarded-For: "+g.pick("203.0.113.7", "198.51.100.1", "203.0.113.7, 127.0.0.1", "[::ffff:203.0.113.7]:80", "unix:", ""))
	}
	if g.IntN(6) == 0 {
		lines = append(lines, g.pick("Connection: close", "Connection: keep-alive", "Connection: Upgrade\r\nUpgrade: websocket", "Cookie: a=b\r\nCookie: c",
			"Content-Type: multipart/form-data; boundary=x", "Content-Encoding: gzip", "Accept-Encoding: gzip", "X-Keyhold-Code: valid", "X-Bad: \x00", "No colon",
			"X-Long: "+strings.Repeat("x", 40<<10), "X-Long: "+strings.Repeat("x", 80<<10)))
	}
	g.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	return strings.Join(lines, "\r\n") + "\r\n"
}

// framed returns the last headers and the body.
func (g generator) framed(body string, mayChunk bool) string {
	if !mayChunk || g.IntN(4) > 0 {
		if body == "" && g.IntN(2) == 0 {
			return "\r\n"
		}
		return fmt.Sprintf("%sContent-Length: %d\r\n\r\n%s", g.mostly(15, "", "Expect: 100-continue\r\n", "Content-Length: x\r\n"), len(body), body)
	}
	var chunks strings.Builder
	for body != "" {
		n := 1 + g.IntN(len(body))
		fmt.Fprintf(&chunks, "%x%s\r\n%s\r\n", n, g.mostly(9, "", ";a=b"), body[:n])
		body = body[n:]
	}
	// A trailer must not count as a header. One that HTTP forbids there, fasthttp alone refuses.
	trailer := g.mostly(3, "", "Apikey: "+g.keys[0]+"\r\n", "X-Checksum: 7\r\n")
	return "Transfer-Encoding: chunked\r\n\r\n" + chunks.String() + g.mostly(20, "0\r\n"+trailer+"\r\n", "zz\r\n")
}

func TestListenersAnswerAlike(t *testing.T) {
	t.Parallel()
	n := rig.Embedded(t).Start(t, "--verify-listen", "127.0.0.1:0", "--allow-query-key", "--key-header", "bearer,basic,X-API-Key,apikey")
	m := n.Client(t)
	m.Post("/v1/plans", obj{"id": "pro", "limits": []obj{{"name": "calls", "limit": 1000000, "per": "24h"}}, "allowance": obj{"amount": 1000000, "every": "month"}}).Want(201)
	a := m.NewAccount()
	revoked, spent := m.NewKey(a, "none"), m.NewKey(a, "none", obj{"ratelimit": obj{"limit": 2, "per": "24h"}})
	m.Delete(revoked.Path()).Want(200)
	m.Verdict("valid", spent.Secret, obj{"cost": 2})
	m.Verify(spent.Secret)
	g := generator{rand.New(rand.NewPCG(17, 1)), list{
		m.NewKey(a, "billing", obj{"scopes": list{"orders:*", "users:read"}}).Secret,
		m.NewKey(a, "none", obj{"operations": list{"GET /orders/{id}"}}).Secret,
		m.NewKey(a, "none", obj{"operations": list{"* /orders/*"}}).Secret,
		m.NewKey(a, "none", obj{"allowed_ips": list{"203.0.113.0/24"}}).Secret,
		m.NewKey(m.NewAccount(obj{"plan": "pro"}), "full").Secret,
		revoked.Secret, spent.Secret, rig.UnknownKey(), "nonsense",
	}}

	onGin, onFast := &wire{t: t, address: n.URL()}, &wire{t: t, address: n.VerifyURL()}
	seen := map[int]int{}
	for i, failures := 0, 0; i < 4000 && failures < 4; i++ {
		request := g.request()
		want, got := onGin.ask(request).steady(), onFast.ask(request).steady()
		if seen[want.Status]++; strings.HasPrefix(want.Header.Get("Content-Type"), "text/plain") {
			// net/http itself refused, in words of its own. Of two faults, either may be named.
			if want.Status == 400 && got.Status == 431 && len(request) > 80<<10 {
				continue
			}
			want, got = rawAnswer{Status: want.Status}, rawAnswer{Status: got.Status}
		}
		if diff := cmp.Diff(want, got); diff != "" {
			failures++
			t.Errorf("request %d: %.700q\n-listen +verify-listen:\n%.900s", i, request, diff)
		}
	}
	for _, status := range []int{200, 204, 400, 401, 403, 404, 405, 413, 429, 431} {
		if seen[status] == 0 {
			t.Errorf("no request got a %d: %v", status, seen)
		}
	}
	n.Stop()
	for _, k := range g.keys {
		equal(t, "a key is in the log", strings.Contains(n.Log(), k), false)
	}
}
