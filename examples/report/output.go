package main

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// An output is standard output, or a hidden file that takes the place of the
// real one when the report is whole.
type output struct {
	w       io.Writer
	temp    *os.File // nil for standard output
	path    string
	written int64
	err     error // from Write, as opposed to the network
}

func openOutput(path string, stdout io.Writer) (*output, error) {
	if path == "" || path == "-" {
		return &output{w: stdout}, nil
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	mode := os.FileMode(0o666) // less the umask
	old, err := os.Stat(path)
	switch {
	case err == nil && old.Mode().IsRegular():
		mode = old.Mode().Perm()
	case err == nil:
		return nil, fmt.Errorf("-o %s: not a regular file", path)
	case !errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("-o: %w", err)
	}
	name := filepath.Join(filepath.Dir(path), ".report-"+rand.Text()+".tmp")
	temp, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, fmt.Errorf("-o %s: %w", path, errors.Unwrap(err))
	}
	if old != nil {
		_ = temp.Chmod(mode) // undoes the umask, where the file system has modes
	}
	return &output{w: temp, temp: temp, path: path}, nil
}

func (o *output) Write(p []byte) (n int, err error) {
	n, o.err = o.w.Write(p)
	o.written += int64(n)
	return n, o.err
}

// rewind forgets what was written, so that a download can start again.
func (o *output) rewind() error {
	if o.written == 0 {
		return nil
	}
	if o.temp == nil {
		return errors.New("standard output holds only part of the report; with -o it would start again")
	}
	o.written = 0
	_, err := o.temp.Seek(0, io.SeekStart)
	return errors.Join(err, o.temp.Truncate(0))
}

func (o *output) commit() error {
	if o.temp == nil {
		return nil
	}
	if err := errors.Join(o.temp.Sync(), o.temp.Close()); err != nil {
		return err
	}
	return os.Rename(o.temp.Name(), o.path)
}

// abandon removes the hidden file. After commit there is none to remove.
func (o *output) abandon() {
	if o.temp != nil {
		_ = o.temp.Close()
		_ = os.Remove(o.temp.Name())
	}
}
