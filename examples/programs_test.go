package examples_test

import (
	"bytes"
	"io"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/keyhold/keyhold/internal/testkit"
	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

// A proxy is a program that runs the files in the directory of its name.
type proxy struct {
	name  string
	wheel string // where `make bin/proxies` puts the program; "" for Debian's
	args  []string
}

var proxies = []proxy{
	{name: "nginx", args: []string{"-e", "stderr", "-p", ".", "-c", "nginx.conf"}},
	{name: "caddy", args: []string{"run", "--config", "Caddyfile"}},
	{name: "traefik", wheel: "bin/traefik", args: []string{"--configFile", "traefik.yml"}},
	{name: "envoy", wheel: "envoy/_bin/envoy", args: []string{"-c", "envoy.yaml", "--disable-hot-restart", "--concurrency", "1", "-l", "warn"}},
}

// nginxMain stands in for /etc/nginx/nginx.conf, whose paths only root may write.
const nginxMain = `daemon off;
pid nginx.pid;
events {}
http {
	access_log off;
	client_body_temp_path body;
	proxy_temp_path proxy;
	fastcgi_temp_path fastcgi;
	scgi_temp_path scgi;
	uwsgi_temp_path uwsgi;
	include keyhold.conf;
}`

// program returns a path that an unprivileged user can run, which one in the repository may not be.
func (p proxy) program(t *testing.T, dir string) string {
	if p.wheel == "" {
		return installed(t, p.name, p.name)
	}
	from, to := filepath.Join("../bin/proxies", p.wheel), filepath.Join(dir, p.name)
	if _, err := os.Stat(from); err != nil {
		missing(t, p.name+" is missing (make bin/proxies)")
	}
	if os.Link(from, to) != nil {
		// A fork while the copy is open for writing would keep it from being run.
		syscall.ForkLock.RLock()
		defer syscall.ForkLock.RUnlock()
		program, err := os.ReadFile(from)
		testkit.Check(t, err)
		testkit.Check(t, os.WriteFile(to, program, 0o755))
	}
	return to
}

// start runs the shipped files, with their ports changed and then each pair of
// edits applied, and returns the proxy's address.
func (p proxy) start(t *testing.T, nodes [2]string, backend string, edits ...string) string {
	// The parent of t.TempDir is closed to other users.
	dir, err := os.MkdirTemp("", "keyhold-proxy-")
	testkit.Check(t, err)
	t.Cleanup(func() { testkit.Check(t, os.RemoveAll(dir)) })
	program := p.program(t, dir)

	port := func(addr string) string { return addr[strings.LastIndexByte(addr, ':')+1:] }
	addr, picker := freeAddr(t), port(freeAddr(t)) // Caddy and Traefik pick a node on a port of their own
	ports := []string{"8000", port(addr), "8080", port(nodes[0]), "8081", port(nodes[1]), "3000", port(backend), "8078", picker, "8079", picker}
	files, err := filepath.Glob(p.name + "/*")
	testkit.Check(t, err)
	for _, file := range files {
		text, err := os.ReadFile(file)
		testkit.Check(t, err)
		edited := strings.NewReplacer(edits...).Replace(strings.NewReplacer(ports...).Replace(string(text)))
		testkit.Check(t, os.WriteFile(filepath.Join(dir, filepath.Base(file)), []byte(edited), 0o644))
	}
	if p.name == "nginx" {
		testkit.Check(t, os.WriteFile(filepath.Join(dir, "nginx.conf"), []byte(nginxMain), 0o644))
	}
	run(t, dir, append([]string{program}, p.args...))
	eventually(t, p.name+" asks for a key", func() bool {
		e, err := send(addr, "GET /", "")
		return err == nil && e.status == 401
	})
	return addr
}

var portsGiven sync.Map

// freeAddr never repeats itself, since a proxy takes a while to claim its port.
func freeAddr(t *testing.T) string {
	for {
		free, err := net.Listen("tcp", "127.0.0.1:0")
		testkit.Check(t, err)
		testkit.Check(t, free.Close())
		if _, given := portsGiven.LoadOrStore(free.Addr().String(), true); !given {
			return free.Addr().String()
		}
	}
}

var anyKey = regexp.MustCompile(`_(live|test)_[0-9A-Za-z]{44}_`)

// run keeps a command running in dir, never as root, until the test ends.
func run(t *testing.T, dir string, command []string) {
	cmd, err := testdb.Tethered(command...)
	testkit.Check(t, err)
	cmd.Dir, cmd.Env = dir, []string{"HOME=" + dir, "PATH=" + os.Getenv("PATH")}
	log := new(logBuffer)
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
		text := log.String()
		if anyKey.MatchString(text) {
			t.Error("a key is in the proxy's log")
		}
		if t.Failed() {
			_, _ = io.WriteString(t.Output(), text[max(0, len(text)-3000):])
		}
	})
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (b *logBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.Write(p)
}

func (b *logBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.text.String()
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}
