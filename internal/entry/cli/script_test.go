package cli_test

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"go.etcd.io/bbolt"

	"github.com/keyhold/keyhold/internal/entry/cli"
	"github.com/keyhold/keyhold/internal/entry/server"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"keyhold": func() { os.Exit(cli.Main(os.Args[1:])) }})
}

// TestScripts gives each script a server of its own, named in KEYHOLD_URL, and
// its master key in KEYHOLD_KEY and MASTER. No script may empty KEYHOLD_URL or
// KEYHOLD_LISTEN: their defaults name a port that may be somebody's.
func TestScripts(t *testing.T) {
	impostor := httptest.NewServer(impostorRoutes())
	t.Cleanup(impostor.Close)
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Cmds:                map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "capture": capture, "await": await, "empty": empty},
		Setup: func(env *testscript.Env) error {
			srv, err := server.Start(context.Background(), server.Config{Store: server.StoreConfig{DataDir: t.TempDir()}, Listen: "127.0.0.1:0"})
			if err != nil {
				return err
			}
			env.Defer(func() {
				if err := srv.Close(); err != nil {
					t.Error(err)
				}
			})
			env.Setenv("KEYHOLD_URL", srv.URL())
			env.Setenv("KEYHOLD_LISTEN", "127.0.0.1:0")
			env.Setenv("KEYHOLD_KEY", srv.FirstMasterKey().Reveal())
			env.Setenv("MASTER", srv.FirstMasterKey().Reveal())
			env.Setenv("IMPOSTOR", impostor.URL)
			// The race detector otherwise holds every process for a second at exit.
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			return nil
		},
	})
}

// impostorRoutes are things that a wrong --url can lead to.
func impostorRoutes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("/hangup/", func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) })
	mux.HandleFunc("/silent/", func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	})
	mux.HandleFunc("/page/", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<h1>Welcome</h1>") })
	mux.HandleFunc("/formula/", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, `{"data":[{"code":"=1+1"}]}`) })
	mux.HandleFunc("/controls/v1/accounts", func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, `{"data":[{"id":"a","name":"x\u001b[2J\u009b\u202e\n\tZoë"}]}`)
	})
	mux.HandleFunc("/controls/", func(w http.ResponseWriter, r *http.Request) {
		http.Error(w, `{"code":"internal","detail":"x\u001b[2J\nforged `+r.Header.Get("Authorization")+`"}`, http.StatusInternalServerError)
	})
	return mux
}

// exits STATUS COMMAND... is exec that demands one exit status.
func exits(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) < 2 {
		ts.Fatalf("usage: exits STATUS COMMAND...")
	}
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if e, ok := errors.AsType[*exec.ExitError](err); ok {
		status, err = e.ExitCode(), nil
	}
	ts.Check(err)
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// capture VARIABLE FILE [PATTERN] stores the pattern's group, or the whole
// file. The file may be stdout or stderr.
func capture(ts *testscript.TestScript, neg bool, args []string) {
	switch {
	case neg || len(args) < 2 || len(args) > 3:
		ts.Fatalf("usage: capture VARIABLE FILE [PATTERN]")
	case len(args) == 2:
		args = append(args, `(?s)(.+)`)
	}
	match := regexp.MustCompile("(?m)" + args[2]).FindStringSubmatch(ts.ReadFile(args[1]))
	if match == nil {
		ts.Fatalf("no match for %s in %s", args[2], args[1])
	}
	ts.Setenv(args[0], strings.TrimSpace(match[1]))
}

// await FILE PATTERN waits until a background process has written a match.
func await(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) != 2 {
		ts.Fatalf("usage: await FILE PATTERN")
	}
	pattern := regexp.MustCompile(args[1])
	var text []byte
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if text, _ = os.ReadFile(ts.MkAbs(args[0])); pattern.Match(text) {
			return
		}
	}
	ts.Fatalf("no match for %s in:\n%s", args[1], text)
}

// empty FILE BUCKET damages an embedded store by dropping all of one bucket.
func empty(ts *testscript.TestScript, neg bool, args []string) {
	if neg || len(args) != 2 {
		ts.Fatalf("usage: empty FILE BUCKET")
	}
	db, err := bbolt.Open(ts.MkAbs(args[0]), 0o600, nil)
	ts.Check(err)
	ts.Check(errors.Join(db.Update(func(tx *bbolt.Tx) error { return tx.DeleteBucket([]byte(args[1])) }), db.Close()))
}
