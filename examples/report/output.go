package main

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

var errKept = errors.New("the whole report is kept")

// An output is where the report goes. A plain file is replaced, when the report
// is whole, by a hidden file beside it. Anything else is a stream, and is
// written straight through.
type output struct {
	w       io.Writer
	file    *os.File // the hidden file, or a stream that we opened
	path    string   // the plain file; "" for a stream
	whole   bool     // the hidden file holds the whole report
	written int64
	err     error // from Write, as opposed to the network
}

func openOutput(ctx context.Context, path string, stdout io.Writer) (*output, error) {
	if path == "" || path == "-" {
		return &output{w: stream{ctx, stdout}}, nil
	}
	old, err := os.Stat(path)
	exists := err == nil
	if !exists && !errors.Is(err, os.ErrNotExist) {
		return nil, err
	}
	if exists && sameFile(old, stdout) { // standard output by another name
		return &output{w: stream{ctx, stdout}}, nil
	}

	target, isDescriptor, err := followLinks(path)
	if err != nil {
		return nil, err
	}
	isDeviceOrPipe := exists && !old.Mode().IsRegular()
	if isDescriptor || isDeviceOrPipe {
		return openStream(ctx, path)
	}
	return openHidden(target, old)
}

// openHidden makes the file that will replace target. old describes target, and
// is nil if there is no such file yet.
func openHidden(target string, old os.FileInfo) (*output, error) {
	mode := os.FileMode(0o666) // less the umask
	if old != nil {
		mode = old.Mode().Perm()
	}
	name := filepath.Join(filepath.Dir(target), ".report-"+rand.Text()+".tmp")
	hidden, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return nil, err
	}
	if old != nil {
		_ = hidden.Chmod(mode) // undoes the umask, where the file system has modes
	}
	return &output{w: hidden, file: hidden, path: target}, nil
}

func sameFile(info os.FileInfo, w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	other, err := f.Stat()
	return err == nil && os.SameFile(info, other)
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
	if o.path == "" {
		return errors.New("the output holds only part of the report; with -o and a plain file it would start again")
	}
	o.written = 0
	_, err := o.file.Seek(0, io.SeekStart)
	return errors.Join(err, o.file.Truncate(0))
}

// commit publishes the whole report.
func (o *output) commit() error {
	switch {
	case o.file == nil:
		return nil
	case o.path == "":
		return o.file.Close()
	}
	if err := o.keepOlderRows(); err != nil {
		return err
	}
	if err := errors.Join(o.file.Sync(), o.file.Close()); err != nil {
		return err
	}
	o.whole = true
	if err := os.Rename(o.file.Name(), o.path); err != nil {
		return fmt.Errorf("cannot replace %s (%w); %w in %s", o.path, errors.Unwrap(err), errKept, o.file.Name())
	}
	return nil
}

// keepOlderRows refuses to put a report with no rows in place of a file that has some. An
// outage at DT, or a filter that matches nothing, would otherwise wipe out good figures.
func (o *output) keepOlderRows() error {
	if _, err := o.file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if has, err := hasRows(o.file); has || err != nil {
		return err
	}

	older, err := os.Open(o.path)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	}
	has := false
	if err == nil {
		defer older.Close()
		has, err = hasRows(older)
	}
	const wayOn = "the file is kept. To accept the empty report, remove the file and run again"
	switch {
	case err != nil:
		return fmt.Errorf("the report has no rows, and %s may have some (%w), so %s", o.path, err, wayOn)
	case has:
		return fmt.Errorf("the report has no rows, and %s has some, so %s", o.path, wayOn)
	}
	return nil
}

// abandon removes the hidden file, unless it holds the whole report.
func (o *output) abandon() {
	if o.file != nil {
		_ = o.file.Close()
	}
	if o.path != "" && !o.whole {
		_ = os.Remove(o.file.Name())
	}
}
