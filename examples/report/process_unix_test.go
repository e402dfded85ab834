//go:build unix

package main

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// TestMain lets the test binary stand in for the program.
func TestMain(m *testing.M) {
	if os.Getenv("BE_THE_PROGRAM") != "" {
		main()
	}
	m.Run()
}

// program returns a command that runs the program, through sh and after the
// given shell code, against a DT on loopback whose file host is file.
func program(t *testing.T, shell string, file http.HandlerFunc, args ...string) *exec.Cmd {
	t.Helper()
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			file(w, r)
			return
		}
		fmt.Fprintf(w, `{"accessToken":"t","url":"http://%s/r.csv"}`, r.Host) // the token and the order alike
	}))
	t.Cleanup(srv.Close)
	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "sh", append([]string{"-c", shell + "\n" + `exec "$@"`, "sh", self}, args...)...)
	cmd.Env = []string{
		"BE_THE_PROGRAM=1", "GORACE=atexit_sleep_ms=0", "DT_CLIENT_ID=made-up", "DT_CLIENT_SECRET=made-up", "DT_TOKEN_URL=" + srv.URL,
	}
	return cmd
}

func ready(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, smallCSV) }

func TestDescriptorsAreWrittenThrough(t *testing.T) {
	for _, tc := range []struct{ fd, shell, want string }{
		{"1", `exec >>"$ALL"`, "old" + smallCSV},
		{"1", `exec >"$ALL"; printf head; "$@"; printf tail; exit`, "head" + smallCSV + "tail"},
		{"2", `exec 2>>"$ALL"`, "old" + smallCSV},
		{"7", `exec 7>>"$ALL"`, "old" + smallCSV},
	} {
		all := oldReport(t)
		cmd := program(t, tc.shell, ready, "-q", "-o", linkTo(t, "/dev/fd/"+tc.fd))
		cmd.Env = append(cmd.Env, "ALL="+all)
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, string(out))
		requireOnlyFile(t, all, tc.want)
	}
}

func TestPipeIsWrittenThrough(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	require.NoError(t, exec.CommandContext(t.Context(), "mkfifo", pipe).Run())

	cmd := program(t, "", ready, "-o", linkTo(t, pipe))
	require.NoError(t, cmd.Start())
	assert.Equal(t, smallCSV, contents(t, pipe))
	require.NoError(t, cmd.Wait())

	out, err := program(t, "", ready, "-o", pipe, "-wait=50ms").CombinedOutput()
	require.Error(t, err)
	assert.Equal(t, "report: -o "+pipe+": -wait 50ms ran out\n", string(out), "with no reader, nothing is ordered")
}

// held returns a file host that tells when it is asked, and answers on release.
func held() (file http.HandlerFunc, asked, release chan struct{}) {
	asked, release = make(chan struct{}), make(chan struct{})
	return func(w http.ResponseWriter, r *http.Request) {
		close(asked)
		select {
		case <-release:
			ready(w, r)
		case <-r.Context().Done():
		}
	}, asked, release
}

func TestSignalsCleanUp(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGHUP, syscall.SIGINT, syscall.SIGQUIT, syscall.SIGTERM} {
		t.Run(sig.String(), func(t *testing.T) {
			// If this process ignores the signal, as under nohup, the program would too.
			caught := make(chan os.Signal, 1)
			signal.Notify(caught, sig)
			file, asked, _ := held()
			path := oldReport(t)
			cmd := program(t, "", file, "-o", path)
			err := cmd.Start()
			signal.Stop(caught)
			require.NoError(t, err)

			<-asked
			require.NoError(t, cmd.Process.Signal(sig))
			_ = cmd.Process.Signal(sig) // it may be gone by now
			require.Error(t, cmd.Wait())
			assert.Equal(t, exitInterrupted, cmd.ProcessState.ExitCode())
			requireOnlyFile(t, path, "old")
		})
	}
}

func TestRunsOnUnderNohupAndWithNobodyListening(t *testing.T) {
	file, asked, release := held()
	path := oldReport(t)
	cmd := program(t, "trap '' HUP", file, "-o", path)
	stderr, err := cmd.StderrPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())

	<-asked
	require.NoError(t, stderr.Close())
	require.NoError(t, cmd.Process.Signal(syscall.SIGHUP))
	time.AfterFunc(100*time.Millisecond, func() { close(release) }) // time for a wrong exit
	require.NoError(t, cmd.Wait())
	requireOnlyFile(t, path, smallCSV)
}
