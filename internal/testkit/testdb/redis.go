package testdb

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"
)

// Redis is a private redis-server on loopback that keeps nothing on disk.
type Redis struct {
	tb      testing.TB
	addr    string
	command []string
	proc    *process
}

// StartRedis runs a server until the test ends, with further arguments for
// redis-server. Without that program the test is skipped, or fails under CI=true.
func StartRedis(tb testing.TB, args ...string) *Redis {
	tb.Helper()
	return startRedis(tb, nil, append([]string{"--save", ""}, args...))
}

// StartSentinel is StartRedis for a sentinel with the given configuration.
func StartSentinel(tb testing.TB, config string) *Redis {
	tb.Helper()
	file := filepath.Join(tb.TempDir(), "sentinel.conf")
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		tb.Fatal(err)
	}
	return startRedis(tb, []string{file, "--sentinel"}, nil)
}

func startRedis(tb testing.TB, first, last []string) *Redis {
	tb.Helper()
	if _, err := exec.LookPath("redis-server"); err != nil && os.Getenv("CI") != "true" {
		tb.Skip("install redis-server to run this test")
	}
	const ip = "127.0.0.1"
	ports, err := freePorts([]string{ip}, 1)
	if err != nil {
		tb.Fatal(err)
	}
	port := strconv.Itoa(ports[0])
	r := &Redis{tb: tb, addr: net.JoinHostPort(ip, port)}
	r.command = slices.Concat([]string{"redis-server"}, first, []string{"--bind", ip, "--port", port, "--dir", tb.TempDir()}, last)
	tb.Cleanup(r.Kill)
	r.Restart()
	return r
}

// Addr returns the server's host:port, which a restart keeps.
func (r *Redis) Addr() string { return r.addr }

// Freeze makes the server hang, with its connections open, until it is killed or thawed.
func (r *Redis) Freeze() { r.signal(syscall.SIGSTOP) }

// Thaw lets a frozen server go on.
func (r *Redis) Thaw() { r.signal(syscall.SIGCONT) }

func (r *Redis) signal(sig syscall.Signal) {
	if err := r.proc.cmd.Process.Signal(sig); err != nil {
		r.tb.Fatal(err)
	}
}

// Kill ends the server as a crash would.
func (r *Redis) Kill() {
	if r.proc != nil {
		r.proc.kill()
	}
}

// Restart kills the server if it runs, and returns once an empty one listens.
func (r *Redis) Restart() {
	r.tb.Helper()
	r.Kill()
	cmd, err := Tethered(r.command...)
	if err == nil {
		r.proc, err = startProcess(cmd)
	}
	if err != nil {
		r.tb.Fatalf("start redis-server: %v", err)
	}
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(10 * time.Millisecond) {
		conn, err := net.Dial("tcp", r.addr)
		if err == nil {
			conn.Close()
			return
		}
		if r.proc.exited() || time.Now().After(deadline) {
			r.tb.Fatalf("redis-server does not listen: %v", err)
		}
	}
}
