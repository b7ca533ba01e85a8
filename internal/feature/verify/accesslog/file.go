package accesslog

import (
	"errors"
	"os"
	"sync/atomic"
	"syscall"
)

const appending = os.O_WRONLY | os.O_APPEND | os.O_CREATE

// File is a sink that can move on to a new file of the same name.
type File struct {
	path    string
	current atomic.Pointer[os.File]
}

// OpenFile appends to the file at path, making it if need be.
func OpenFile(path string) (*File, error) {
	file, err := os.OpenFile(path, appending, 0o600)
	if err != nil {
		return nil, err
	}
	f := &File{path: path}
	f.current.Store(file)
	return f, nil
}

func (f *File) Write(lines []byte) (int, error) {
	for {
		file := f.current.Load()
		if n, err := file.Write(lines); n > 0 || !errors.Is(err, os.ErrClosed) || file == f.current.Load() {
			return n, err
		}
	}
}

// Reopen sends further lines to whatever has the name. After an error they go
// where they did. It does not wait for a stalled sink.
func (f *File) Reopen() error {
	named, namedErr := os.Stat(f.path)
	if held, err := f.current.Load().Stat(); err == nil && namedErr == nil && os.SameFile(held, named) {
		return nil
	}
	// Opening a pipe that has no reader would wait for one.
	file, err := os.OpenFile(f.path, appending|syscall.O_NONBLOCK, 0o600)
	if err == nil {
		_ = f.current.Swap(file).Close() // every write has had its own answer
	}
	return err
}

// Close closes the file.
func (f *File) Close() error { return f.current.Load().Close() }
