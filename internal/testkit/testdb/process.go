package testdb

import (
	"os/exec"
	"syscall"
)

// Tethered prepares a command that cannot outlive this program, even if this
// program is killed. The command leads a new process group, all of which is
// killed when Wait returns. Its standard input is empty and must be left alone.
func Tethered(command ...string) (*exec.Cmd, error) {
	if _, err := exec.LookPath(command[0]); err != nil {
		return nil, err
	}
	// The shell leaves a watcher in the group and then becomes the command.
	return onPipe(`exec 3<&0 </dev/null
		{ trap '' HUP INT QUIT TERM; read -r _ <&3; kill -KILL 0; } >/dev/null 2>&1 &
		exec "$@" 3<&-`, command...)
}

// removeAfterUs deletes dir once this program, and a moment later all that is
// tethered to it, has died.
func removeAfterUs(dir string) (*process, error) {
	cmd, err := onPipe(`read -r _; sleep 1; rm -rf -- "$1"`, dir)
	if err != nil {
		return nil, err
	}
	return startProcess(cmd)
}

// onPipe prepares a shell script that reads from a pipe which only this program
// holds, until Wait returns, and never writes to. However this program dies,
// the kernel closes the pipe and the read ends.
func onPipe(script string, args ...string) (*exec.Cmd, error) {
	cmd := exec.Command("sh", append([]string{"-c", script, "sh"}, args...)...)
	// A group of its own confines a watcher's kill, and keeps a terminal's
	// Ctrl-C from stopping a database before its clients.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	_, err := cmd.StdinPipe()
	return cmd, err
}

// A process is a started command that is waited for in the background.
type process struct {
	cmd  *exec.Cmd
	done chan struct{}
}

func startProcess(cmd *exec.Cmd) (*process, error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	p := &process{cmd: cmd, done: make(chan struct{})}
	go func() {
		defer close(p.done)
		_ = cmd.Wait()
	}()
	return p, nil
}

func (p *process) kill() {
	_ = p.cmd.Process.Kill()
	<-p.done
}

func (p *process) exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}
