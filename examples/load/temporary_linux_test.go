package main

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

// watch returns a function that reports whether a file in the folder has been written to.
// It sees SQLite's temporary files too, which have no name there.
func watch(t *testing.T, folder string) (wasWritten func() bool) {
	t.Helper()
	events, err := syscall.InotifyInit1(syscall.IN_NONBLOCK | syscall.IN_CLOEXEC)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, syscall.Close(events)) })
	_, err = syscall.InotifyAddWatch(events, folder, syscall.IN_MODIFY)
	require.NoError(t, err)
	return func() bool {
		n, _ := syscall.Read(events, make([]byte, 4096)) // fails if there is no event
		return n > 0
	}
}

// Only root could take away every temporary folder that SQLite tries, so this watches its
// first choice.
func TestLoadOnSQLiteWritesNoTemporaryFile(t *testing.T) {
	dbtest.NeedSQLite(t)
	const rowsInADay = 2000
	dt, _ := newDT(t)
	program, url, temporary := buildWide(t), dbtest.NewURL(t), t.TempDir()
	wasWritten := watch(t, temporary)

	for _, amount := range []string{"1", "2"} { // only a load that replaces rows has a large journal
		dt.SetReport(wideReport(week, rowsInADay, amount))
		cmd := command(t, dt, url, program, "-end", sunday)
		cmd.Env = append(cmd.Env, "SQLITE_TMPDIR="+temporary)
		succeedsInSilence(t, cmd)
	}
	assert.Equal(t, week.days, daysFrom(t, dbtest.Open(t, url), week, rowsInADay, 2))
	assert.False(t, wasWritten(), "the load wrote to the temporary folder")

	require.NoError(t, os.WriteFile(filepath.Join(temporary, "control"), []byte("1"), 0o600))
	assert.True(t, wasWritten(), "the watch sees nothing")
}
