package rig

import (
	"bytes"
	"context"
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"
)

var listening = regexp.MustCompile(`msg=listening url=(\S+)(?:.* public_url=(\S+))?(?:.* verify_url=(\S+))?.*\n`)

// process is one run of `keyhold serve`.
type process struct {
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
	url, publicURL string
	verifyURL      string
}

// launch returns once the process says that it is listening.
func launch(program Program, args []string) (*process, error) {
	cmd, err := program.command(context.Background(), args)
	if err != nil {
		return nil, err
	}
	p := &process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.stdout, &p.stderr
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // The outcome is read from ProcessState.
	}()
	deadline := time.After(patience)
	for {
		if m := listening.FindStringSubmatch(p.stderr.String()); m != nil {
			p.url, p.publicURL, p.verifyURL = m[1], m[2], m[3]
			return p, nil
		}
		select {
		case <-p.exited:
			return nil, fmt.Errorf("keyhold serve ended at once (%v):\n%s", cmd.ProcessState, &p.stderr)
		case <-deadline:
			p.kill()
			return nil, fmt.Errorf("keyhold serve never listened:\n%s", &p.stderr)
		case <-time.After(10 * time.Millisecond):
		}
	}
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill() // It fails only when the process is gone already.
	<-p.exited
}

// wait reports anything but a clean exit.
func (p *process) wait() error {
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.kill()
		return fmt.Errorf("keyhold serve did not shut down:\n%s", &p.stderr)
	}
	if !p.cmd.ProcessState.Success() {
		return fmt.Errorf("keyhold serve ended with %v:\n%s", p.cmd.ProcessState, &p.stderr)
	}
	return p.raced()
}

func (p *process) stop() error {
	// If either fails the process is gone, and wait says how it went.
	_ = p.cmd.Process.Signal(syscall.SIGCONT)
	_ = p.cmd.Process.Signal(syscall.SIGTERM)
	return p.wait()
}

func (p *process) raced() error {
	if log := p.stderr.String(); strings.Contains(log, raceReport) {
		return fmt.Errorf("keyhold serve raced:\n%s", log)
	}
	return nil
}

// output is a buffer that can be read while the process writes to it.
type output struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (o *output) Write(b []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.Write(b)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.buf.String()
}
