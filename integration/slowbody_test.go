package integration

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

// holdBack sends a POST's headers and returns once the handler waits for the
// body. The function that it returns sends the body and gives the answer.
func holdBack(t *testing.T, n *rig.Node, path, secret string, body obj) func() obj {
	t.Helper()
	text, err := json.Marshal(body)
	testkit.Check(t, err)
	conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", strings.TrimPrefix(n.URL(), "http://"))
	testkit.Check(t, err)
	t.Cleanup(func() { _ = conn.Close() })
	testkit.Check(t, conn.SetDeadline(time.Now().Add(time.Minute)))
	_, err = fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: a\r\nX-API-Key: %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", path, secret, len(text))
	testkit.Check(t, err)
	answers := bufio.NewReader(conn)
	next := func() (int, []byte) {
		resp, err := http.ReadResponse(answers, nil)
		testkit.Check(t, err)
		defer resp.Body.Close()
		body, err := io.ReadAll(resp.Body)
		testkit.Check(t, err)
		return resp.StatusCode, body
	}
	status, _ := next()
	equal(t, "status before the body", status, http.StatusContinue)
	return func() (answer obj) {
		_, err := conn.Write(text)
		testkit.Check(t, err)
		_, body := next()
		testkit.Check(t, json.Unmarshal(body, &answer))
		return answer
	}
}

func TestRequestIsJudgedWhenItsBodyArrives(t *testing.T) {
	t.Parallel()
	rig.EachStore(t, func(t *testing.T, s rig.Store) {
		n := s.Start(t)
		m := n.Client(t)
		a := m.NewAccount()
		revoked, uncached, expiring := m.NewKey(a, "full"), m.NewKey(a, "none"), m.NewKey(a, "none", obj{"expires_in": "4s"})
		m.As(revoked.Secret).Get("/v1/me").Want(200)
		m.Verify(expiring.Secret).Want(200)

		issue := holdBack(t, n, a.Keys(), revoked.Secret, obj{"permission": "full"})
		late := holdBack(t, n, "/v1/verify", "", obj{"key": expiring.Secret})
		slow := holdBack(t, n, batchPath, "", obj{"requests": []obj{{"key": uncached.Secret}}})
		patienceGone := time.After(4100 * time.Millisecond)
		m.Delete(revoked.Path()).Want(200)
		has(t, "a call by a key revoked meanwhile", issue(), obj{"status": 401, "code": "revoked"})
		equal(t, "keys", len(m.List(a.Keys())), 3)

		<-patienceGone
		has(t, "a key that expired meanwhile", late(), obj{"code": "expired"})
		equal(t, "a body slower than a lookup may be", rig.Column(slow().Objects("results"), "code"), list{"valid"})
	})
}
