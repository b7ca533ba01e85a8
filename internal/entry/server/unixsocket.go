package server

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"
	"time"
)

// socketMode lets in the node's own user and the socket's group.
const socketMode = 0o660

// listenUnix makes a socket file, which goes when the listener is closed.
func listenUnix(path string) (net.Listener, error) {
	switch longest := len(syscall.RawSockaddrUnix{}.Path) - 1; {
	case path == "" || strings.HasPrefix(path, "@"):
		// An abstract socket has no mode, so anybody could connect.
		return nil, errors.New("unix: needs the path of a file")
	case len(path) > longest:
		return nil, fmt.Errorf("a socket's path is limited to %d bytes", longest)
	}
	if err := removeStaleSocket(path); err != nil {
		return nil, err
	}
	socket, err := net.Listen("unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, socketMode); err != nil {
		return nil, errors.Join(err, socket.Close())
	}
	return socket, nil
}

// removeStaleSocket removes what a node that was killed left behind, and nothing else.
func removeStaleSocket(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return nil // there is none, or listening will say what is wrong
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	switch {
	case err == nil:
		return errors.Join(fmt.Errorf("another program listens on %s", path), conn.Close())
	case errors.Is(err, syscall.ECONNREFUSED):
		return os.Remove(path)
	}
	return fmt.Errorf("%s may be in use: %w", path, err)
}
