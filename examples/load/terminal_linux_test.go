package main

import (
	"io"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

// newTerminal opens a pseudo-terminal. shown closes it, and returns what a person would have seen.
func newTerminal(t *testing.T) (terminal *os.File, shown func() string) {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)
	t.Cleanup(func() { _ = screen.Close() })
	ioctl := func(request uintptr) (value uint32) {
		_, _, errno := syscall.Syscall(syscall.SYS_IOCTL, screen.Fd(), request, uintptr(unsafe.Pointer(&value)))
		require.Zero(t, errno)
		return value
	}
	ioctl(syscall.TIOCSPTLCK) // 0 unlocks it
	terminal, err = os.OpenFile("/dev/pts/"+strconv.Itoa(int(ioctl(syscall.TIOCGPTN))), os.O_RDWR|syscall.O_NOCTTY, 0)
	require.NoError(t, err)

	return terminal, func() string {
		require.NoError(t, terminal.Close())
		text, err := io.ReadAll(screen)
		require.ErrorIs(t, err, syscall.EIO) // which is how a closed terminal ends
		return strings.ReplaceAll(string(text), "\r\n", "\n")
	}
}

func TestProgressIsShownOnlyIfStandardErrorIsATerminal(t *testing.T) {
	program := build(t, nil)

	t.Run("standard error", func(t *testing.T) {
		dt, _ := newDT(t)
		cmd := command(t, dt, dbtest.NewURL(t), program, "-end", "2024-12-31", "-days", "100")
		terminal, shown := newTerminal(t)
		var stdout strings.Builder
		cmd.Stdout, cmd.Stderr = &stdout, terminal
		failTokensUntil(t, dt, 5)

		require.NoError(t, cmd.Run())
		assert.Regexp(t, `^(load: waiting for a token \(500 Internal Server Error\); \d+s so far\n)+`+
			`load: ordering 2024-10-03 to 2024-12-31\nload: downloading\nload: replaced 90 of 90 days, with 90 rows\n`+
			`load: ordering 2024-09-23 to 2024-10-02\nload: downloading\nload: replaced 10 of 10 days, with 10 rows\n$`, shown())
		assert.Empty(t, stdout.String())
	})

	t.Run("standard input and output alone", func(t *testing.T) {
		dt, _ := newDT(t)
		cmd := command(t, dt, dbtest.NewURL(t), program)
		terminal, shown := newTerminal(t)
		var stderr strings.Builder
		cmd.Stdin, cmd.Stdout, cmd.Stderr = terminal, terminal, &stderr

		require.NoError(t, cmd.Run())
		assert.Empty(t, shown()+stderr.String())
	})
}
