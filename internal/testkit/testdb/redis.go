package testdb

import (
	"net"
	"os"
	"os/exec"
	"strconv"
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
	r.command = append([]string{"redis-server", "--bind", ip, "--port", port, "--save", "", "--dir", tb.TempDir()}, args...)
	tb.Cleanup(r.Kill)
	r.Restart()
	return r
}

// Addr returns the server's host:port, which a restart keeps.
func (r *Redis) Addr() string { return r.addr }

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
