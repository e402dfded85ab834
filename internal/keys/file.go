package keys

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"time"
	"unicode/utf16"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
)

const (
	maxFile       = 64 << 10
	maxWriterWait = 5 * time.Second // for something to open a named pipe's other end
)

// fromFile returns the key in a file, which its errors call by the given name.
func fromFile(name, path string, open func(string) (*os.File, error)) (string, error) {
	data, err := readFile(path, open)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", fault.InvalidConfig("cannot read "+name, err)
	}
	text, ok := decodeText(data)
	if !ok {
		return "", fault.InvalidConfig(name + " is not UTF-8 or UTF-16 text")
	}
	return clean(name, text)
}

func openRegular(path string) (*os.File, error) {
	// Anything else could block for ever, or differ each time that it is read.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	return os.Open(path)
}

func isPipe(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

// openPipe gives up on a pipe that has no writer. One that has may take its
// time, as a password manager does while it asks to be unlocked.
func openPipe(path string) (*os.File, error) {
	ctx, cancel := context.WithTimeout(context.Background(), maxWriterWait)
	defer cancel()
	var f *os.File // if it opens too late, the garbage collector closes it
	err := guard.Call(ctx, func() (err error) {
		f, err = os.Open(path) // blocks until there is a writer
		return err
	})
	switch {
	case errors.Is(err, context.DeadlineExceeded):
		return nil, errors.New("it is a pipe that nothing writes to")
	case err != nil:
		return nil, err
	}
	return f, nil
}

func readFile(path string, open func(string) (*os.File, error)) ([]byte, error) {
	f, err := open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxFile+1))
	if len(data) > maxFile {
		return nil, errors.New("it is over 64 KiB")
	}
	return data, err
}

// decodeText reads UTF-8, or UTF-16 as told by its byte-order mark or by the
// zero byte of a first character in ASCII. The mark is left for clean to trim.
func decodeText(data []byte) (text string, ok bool) {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || data[1] == 0:
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}) || data[0] == 0:
		order = binary.BigEndian
	}
	text = string(data)
	if order != nil {
		units := make([]uint16, len(data)/2)
		if _, err := binary.Decode(data, order, units); err != nil || len(data)%2 != 0 {
			return "", false
		}
		text = string(utf16.Decode(units))
	}
	// Zeros at the end are padding. One inside means UTF-32 or a binary file.
	zeroInside := strings.Contains(strings.TrimRight(text, "\x00"), "\x00")
	return text, !zeroInside
}
