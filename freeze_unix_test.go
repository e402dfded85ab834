//go:build unix

package dtauth_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// TestMain lets the test binary stand in for a user's program, which makes a
// call for each line of its input and prints the error. It prints warnings too.
func TestMain(m *testing.M) {
	tokenURL := os.Getenv("FROZEN_TOKEN_URL")
	if tokenURL == "" {
		m.Run()
		return
	}
	cfg := dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret, TokenURL: tokenURL}
	cfg.Timeout, _ = time.ParseDuration(os.Getenv("FROZEN_TIMEOUT"))
	cfg.Logger = slog.New(slog.NewTextHandler(os.Stdout, &slog.HandlerOptions{Level: slog.LevelWarn}))
	source := cfg.TokenSource(context.Background())
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var err error
		if lines.Text() == "uncached" {
			_, err = cfg.Token(context.Background())
		} else {
			_, err = source.Token()
		}
		fmt.Println(err)
	}
}

// A freezer runs that program against an endpoint that issues 2-second tokens,
// and holds back its answer to one request.
type freezer struct {
	t             *testing.T
	program       *os.Process
	in            io.Writer
	out           *bufio.Scanner
	held, release chan struct{}
	requests      atomic.Int32
}

func newFreezer(t *testing.T, timeout string, heldRequest int32) *freezer {
	t.Helper()
	return newFreezerWith(t, timeout, heldRequest, func(w http.ResponseWriter, _ int32) {
		fmt.Fprint(w, `{"accessToken":"t","expiresIn":2}`)
	})
}

func newFreezerWith(t *testing.T, timeout string, heldRequest int32, answer func(w http.ResponseWriter, request int32)) *freezer {
	t.Helper()
	f := &freezer{t: t, held: make(chan struct{}), release: make(chan struct{})}
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		request := f.requests.Add(1)
		if request == heldRequest {
			close(f.held)
			select {
			case <-f.release:
			case <-r.Context().Done():
			}
		}
		answer(w, request)
	}))
	t.Cleanup(srv.Close)

	self, err := os.Executable()
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute) // so that a missing line fails the test
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, self)
	cmd.Env = []string{"FROZEN_TOKEN_URL=" + srv.URL, "FROZEN_TIMEOUT=" + timeout, "GORACE=halt_on_error=1"}
	f.in, err = cmd.StdinPipe()
	require.NoError(t, err)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() })
	f.program, f.out = cmd.Process, bufio.NewScanner(out)
	return f
}

func (f *freezer) call(how string) { fmt.Fprintln(f.in, how) }

func (f *freezer) line() string {
	require.True(f.t, f.out.Scan())
	return f.out.Text()
}

func (f *freezer) requireSuccess() { require.Equal(f.t, "<nil>", f.line()) }

// blink stops the program for just long enough to count, and answers meanwhile.
func (f *freezer) blink() {
	<-f.held
	require.NoError(f.t, f.program.Signal(syscall.SIGSTOP))
	time.Sleep(600 * time.Millisecond)
	close(f.release)
	require.NoError(f.t, f.program.Signal(syscall.SIGCONT))
}

// freeze stops the program, once the held request has arrived, for longer than
// a token lasts.
func (f *freezer) freeze(answerMeanwhile bool) {
	<-f.held
	require.NoError(f.t, f.program.Signal(syscall.SIGSTOP))
	time.Sleep(500 * time.Millisecond)
	if answerMeanwhile {
		close(f.release)
	}
	time.Sleep(2 * time.Second)
	require.NoError(f.t, f.program.Signal(syscall.SIGCONT))
}

func TestFreezeFailsNoCall(t *testing.T) {
	t.Parallel()
	type outcome struct {
		timeout  string
		answered bool
	}
	// The cases only sleep, so they run together, whatever -parallel says.
	var cases sync.WaitGroup
	defer cases.Wait()
	for name, o := range map[string]outcome{"the token runs out": {"30s", true}, "Timeout runs out": {"2s", false}} {
		run := func(when string, test func(*testing.T)) { cases.Go(func() { t.Run(name+" "+when, test) }) }

		run("in a background renewal", func(t *testing.T) {
			f := newFreezer(t, o.timeout, 2)
			f.call("cached")
			f.requireSuccess()
			time.Sleep(1600 * time.Millisecond)
			f.call("cached")
			f.freeze(o.answered)
			f.requireSuccess()
			for range 5 {
				f.call("cached")
				f.requireSuccess()
				time.Sleep(20 * time.Millisecond)
			}
		})
		for _, how := range []string{"cached", "uncached"} {
			run("while a caller waits, "+how, func(t *testing.T) {
				f := newFreezer(t, o.timeout, 1)
				f.call(how)
				f.freeze(o.answered)
				f.requireSuccess()
			})
		}
	}
}

func TestWhatDTSaidStandsAfterAFreeze(t *testing.T) {
	t.Parallel()
	var cases sync.WaitGroup
	defer cases.Wait()
	run := func(name string, test func(*testing.T)) { cases.Go(func() { t.Run(name, test) }) }

	for status, body := range map[int]string{429: "", 400: `{"error":"invalid_client"}`} {
		run(fmt.Sprint(status, " to a caller"), func(t *testing.T) {
			f := newFreezerWith(t, "30s", 1, func(w http.ResponseWriter, _ int32) {
				if status == 429 {
					w.Header().Set("Retry-After", "120")
				}
				http.Error(w, body, status)
			})
			f.call("cached")
			f.call("cached")
			f.blink()
			for range 2 {
				require.Contains(t, f.line(), fmt.Sprint("answered ", status))
			}
			require.EqualValues(t, 1, f.requests.Load())
		})
	}
	for _, code := range []string{"invalid_client", "blocked"} {
		run(code+" in a background renewal", func(t *testing.T) {
			f := newFreezerWith(t, "30s", 2, func(w http.ResponseWriter, request int32) {
				if request == 1 {
					fmt.Fprint(w, `{"accessToken":"t","expiresIn":10}`)
				} else {
					http.Error(w, `{"error":"`+code+`"}`, 400)
				}
			})
			f.call("cached")
			f.requireSuccess()
			time.Sleep(7500 * time.Millisecond) // stale, with 1.5 s of use left
			f.call("cached")
			f.requireSuccess()
			f.blink()
			require.Regexp(t, "background renewal failed.*"+code, f.line())
		})
	}
}
