package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/keyhold/keyhold/internal/testkit/testdb"
)

var listening = regexp.MustCompile(`msg=listening url=(\S+)(?:.* verify_url=(\S+))?`)

// A server is a running Keyhold or baseline.
type server struct {
	url       string
	verifyURL string    // takes the load, if there is one
	behind    []*server // those it calls, which count and stop with it
	started   time.Time
	cmd       *exec.Cmd
}

// pinned confines a Go program to one core.
func pinned(cpu string, command []string) []string {
	return append([]string{"env", "GOMAXPROCS=1", "taskset", "-c", cpu}, command...)
}

// startServer returns once the command has logged its address. What it logs
// after that goes to stderr.
func startServer(ctx context.Context, command []string) (*server, error) {
	cmd, err := testdb.Tethered(command...)
	if err != nil {
		return nil, err
	}
	stderr, err := cmd.StderrPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	s := &server{cmd: cmd, started: time.Now()}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	defer context.AfterFunc(ctx, func() { _ = cmd.Process.Kill() })()

	var said string
	for lines := bufio.NewReader(stderr); ; {
		line, err := lines.ReadString('\n')
		said += line
		if m := listening.FindStringSubmatch(line); m != nil {
			s.url, s.verifyURL = m[1], m[2]
			go func() { _, _ = io.Copy(os.Stderr, lines) }()
			return s, nil
		}
		if err != nil {
			s.stop()
			return nil, fmt.Errorf("%s did not start:\n%s", strings.Join(command, " "), said)
		}
	}
}

func (s *server) stop() {
	_ = s.cmd.Process.Kill()
	_ = s.cmd.Wait()
	for _, other := range s.behind {
		other.stop()
	}
}

// cpuTime returns the user and system time that the server has used, to 10 ms.
func (s *server) cpuTime() (time.Duration, error) {
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", s.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	// utime and stime are the 12th and 13th fields after the name, which may hold spaces.
	var total time.Duration
	for _, field := range strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))[11:13] {
		ticks, err := strconv.Atoi(field)
		if err != nil {
			return 0, err
		}
		total += time.Duration(ticks) * 10 * time.Millisecond
	}
	for _, other := range s.behind {
		more, err := other.cpuTime()
		if err != nil {
			return 0, err
		}
		total += more
	}
	return total, nil
}

// resident returns the server's resident memory in MiB.
func (s *server) resident() (float64, error) {
	statm, err := os.ReadFile(fmt.Sprintf("/proc/%d/statm", s.cmd.Process.Pid))
	if err != nil {
		return 0, err
	}
	var size, pages int
	_, err = fmt.Sscan(string(statm), &size, &pages)
	return float64(pages*os.Getpagesize()) / (1 << 20), err
}
