package integration

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/rig"
)

func TestAccessLog(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "access.log")
	n := rig.Embedded(t).Start(t, "--access-log", path, "--allow-query-key")
	m := n.Client(t)
	a := m.NewAccount()
	k, unknown := m.NewKey(a, "none"), rig.UnknownKey()
	m.Verdict("valid", k.Secret, obj{"ip": "203.0.113.7", "cost": 3, "operation": "GET /" + k.Secret})
	m.Verdict("not_found", unknown)
	m.Verdict("malformed", rig.Mistyped(k.Secret))
	m.As("").With("X-Forwarded-For", "fe80::1%"+k.Secret).Get("/v1/auth/default/a?api_key=" + k.Secret).Want(200)
	want := list{"valid", "not_found", "malformed", "valid"}
	if m.Verify(k.Secret, obj{"ip": "fe80::1%" + k.Secret}).Status == 200 {
		want = append(want, "valid")
	}
	n.Stop()

	log := readFile(t, path)
	var lines []obj
	for text := range strings.Lines(log) {
		var line obj
		testkit.Check(t, json.Unmarshal([]byte(text), &line))
		lines = append(lines, line)
	}
	equal(t, "codes", rig.Column(lines, "code"), want)
	has(t, "the first line", lines[0], obj{"key_id": k.ID, "account_id": a, "ip": "203.0.113.7", "cost": 3})
	if strings.Contains(log, k.Secret[24:44]) || strings.Contains(log, unknown[24:44]) {
		t.Errorf("the log holds a secret:\n%s", log)
	}
}

func TestAStalledAccessLogHoldsNothingUp(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "fifo")
	testkit.Check(t, syscall.Mkfifo(path, 0o600))
	sink, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	testkit.Check(t, err)
	defer func() { _ = sink.Close() }()

	n := rig.Embedded(t).Start(t, "--access-log", path)
	m := n.Client(t)
	k := m.NewKey(m.NewAccount(), "none", obj{"environment": "test"})
	for range 20 {
		m.Post("/v1/verify/batch", obj{"requests": slices.Repeat([]obj{{"key": k.Secret}}, 1000)}).Want(200)
	}
	if m.Metric("access_log_dropped_total") == 0 {
		t.Error("no line was dropped, so the sink has not stalled")
	}
	m.Verdict("valid", k.Secret, obj{"environment": "test"})
	n.Stop()
	written, err := io.ReadAll(sink)
	testkit.Check(t, err)
	if !strings.Contains(string(written), k.ID) {
		t.Error("nothing reached the sink before it stalled")
	}
}
