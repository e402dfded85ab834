//go:build unix

package main

import (
	"bufio"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These run the program as a scheduler does, with standard error going to a log.

func TestLogGetsATerminalsLinesWithV(t *testing.T) {
	dt, _ := newDT(t)
	logPath := filepath.Join(t.TempDir(), "load.log")
	cmd := command(t, dt, dbtest.NewURL(t), "sh", "-c", `"$0" -v -end 2024-12-31 -days 100 2>"$1"`, build(t, nil), logPath)

	succeedsInSilence(t, cmd) // on standard output
	assert.Equal(t, "load: ordering 2024-10-03 to 2024-12-31\nload: downloading\nload: replaced 90 of 90 days, with 90 rows\n"+
		"load: ordering 2024-09-23 to 2024-10-02\nload: downloading\nload: replaced 10 of 10 days, with 10 rows\n", testkit.Text(t, logPath))
}

func TestStoppedRunEndsByItsSignalAndHasNamedTheBlockedHost(t *testing.T) {
	program := build(t, nil)
	keys, _ := newDT(t)
	// No request for loopback goes to a proxy, so this DT names a file elsewhere.
	dt := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"accessToken":"t","url":"https://files.example.com/r.csv?sig=made-up"}`) // the token and the order alike
	}))
	defer dt.Close()

	for stop, status := range map[syscall.Signal]int{syscall.SIGTERM: 403, syscall.SIGINT: 407} {
		t.Run(stop.String(), func(t *testing.T) {
			proxy := testkit.ServeProxy(t, nil, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
			cmd := command(t, keys, dbtest.NewURL(t), program, "-v")
			cmd.Env = append(cmd.Env, "DT_TOKEN_URL="+dt.URL, "HTTPS_PROXY="+proxy.String(), "NO_PROXY=", "no_proxy=")
			stderr, err := cmd.StderrPipe()
			require.NoError(t, err)
			_, restore := signal.NotifyContext(t.Context(), stop) // a background job ignores SIGINT, and would pass that on
			require.NoError(t, cmd.Start())
			restore()
			defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop() // if it prints nothing

			var last string
			for lines := bufio.NewScanner(stderr); lines.Scan(); {
				if last = lines.Text(); strings.Contains(last, "next try") {
					require.NoError(t, cmd.Process.Signal(stop))
				}
			}
			require.Error(t, cmd.Wait())
			assert.Equal(t, stop, cmd.ProcessState.Sys().(syscall.WaitStatus).Signal())
			assert.Contains(t, last, http.StatusText(status)+" (host files.example.com); ")
		})
	}
}
