package main

import (
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func contents(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	return string(data)
}

func linkTo(t *testing.T, target string) string {
	t.Helper()
	link := filepath.Join(t.TempDir(), "link")
	require.NoError(t, os.Symlink(target, link))
	return link
}

func TestLinksAreFollowedToAFileThatIsNotThereYet(t *testing.T) {
	simulate(t, []step{say(200, smallCSV)}, func(t *testing.T, _ *memoryDT) {
		root := t.TempDir()
		require.NoError(t, os.Mkdir(filepath.Join(root, "links"), 0o700))
		require.NoError(t, os.Symlink("../new.csv", filepath.Join(root, "links", "latest")))
		link := linkTo(t, linkTo(t, filepath.Join(root, "links"))+"/latest")

		r := report(t.Context(), "-o", link)
		require.Zero(t, r.code, r.stderr)
		assert.Equal(t, smallCSV, contents(t, filepath.Join(root, "new.csv")))
		assert.Equal(t, smallCSV, contents(t, link))

		t.Chdir(root)
		require.Zero(t, report(t.Context(), "-o", "bare.csv").code)
		assert.Equal(t, smallCSV, contents(t, filepath.Join(root, "bare.csv")))
	})
}

func TestFailedRenameKeepsTheDownload(t *testing.T) {
	path := filepath.Join(t.TempDir(), "report.csv")
	blockTheName := func(r *http.Request) (int, io.Reader, error) {
		assert.NoError(t, os.Mkdir(path, 0o700))
		return say(200, bigCSV)(r)
	}
	simulate(t, []step{blockTheName}, func(t *testing.T, _ *memoryDT) {
		r := report(t.Context(), "-q", "-o", path)
		assert.Equal(t, exitFailed, r.code)
		_, kept, found := strings.Cut(r.stderr, "the whole report is kept in ")
		require.True(t, found, r.stderr)
		assert.Equal(t, bigCSV, contents(t, strings.TrimSpace(kept)))
	})
}

func TestStuckReaderDoesNotDefeatWait(t *testing.T) {
	simulate(t, []step{say(200, bigCSV)}, func(t *testing.T, _ *memoryDT) {
		r, unread := io.Pipe()
		defer r.Close()
		var stderr strings.Builder
		start := time.Now()
		assert.Equal(t, exitFailed, run(t.Context(), []string{"-wait=1m"}, unread, &stderr))
		assert.Contains(t, stderr.String(), "-wait 1m0s ran out during the download")
		assert.Equal(t, time.Minute, time.Since(start))
	})
}
