package guard_test

import (
	"context"
	"log/slog"
	"net/http"
	"runtime"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestSourceOutlivesUserCode(t *testing.T) {
	for how, misbehave := range map[string]func(){"panic": func() { panic(testkit.Secret) }, "Goexit": runtime.Goexit} {
		for where, config := range map[string]func(func()) dtauth.Config{
			"transport": func(hook func()) dtauth.Config {
				return testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
					hook()
					return testkit.Good(r)
				}))
			},
			"Credentials": func(hook func()) dtauth.Config {
				return dtauth.Config{
					HTTPClient:  &http.Client{Transport: testkit.Good},
					Credentials: func(context.Context) (string, string, error) { hook(); return testkit.ID, testkit.Secret, nil },
				}
			},
		} {
			t.Run(how+" in "+where, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					start := time.Now()
					source := config(func() {
						if time.Since(start) == 0 {
							misbehave()
						}
					}).TokenSource(t.Context())

					_, err := source.Token()
					require.ErrorContains(t, err, how)
					testkit.RequireHidden(t, err.Error(), testkit.Secret)
					assert.Zero(t, time.Since(start))
					time.Sleep(time.Second)
					testkit.AccessToken(t, source)
				})
			})
		}
	}
}

// A hookedHandler calls a function from each of its methods.
type hookedHandler struct {
	slog.Handler
	enabled, handle func()
}

func (h hookedHandler) Enabled(context.Context, slog.Level) bool  { h.enabled(); return true }
func (h hookedHandler) Handle(context.Context, slog.Record) error { h.handle(); return nil }

func TestLogHandlerCannotSpoilARenewal(t *testing.T) {
	nothing, panics := func() {}, func() { panic("full disk") }
	for name, logger := range map[string]func(stuck func()) *slog.Logger{
		"panic":             func(func()) *slog.Logger { return slog.New(hookedHandler{nil, nothing, panics}) },
		"panic in Enabled":  func(func()) *slog.Logger { return slog.New(hookedHandler{nil, panics, nothing}) },
		"Goexit":            func(func()) *slog.Logger { return slog.New(hookedHandler{nil, nothing, runtime.Goexit}) },
		"Goexit in Enabled": func(func()) *slog.Logger { return slog.New(hookedHandler{nil, runtime.Goexit, nothing}) },
		"stuck":             func(stuck func()) *slog.Logger { return slog.New(hookedHandler{nil, nothing, stuck}) },
		"zero Logger":       func(func()) *slog.Logger { return new(slog.Logger) },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				endpoint := testkit.Play(testkit.Answer(503, ""), testkit.Good, testkit.Answer(400, ""), testkit.Good)
				cfg := testkit.ConfigFor(endpoint)
				cfg.Logger = logger(func() { <-t.Context().Done() })
				client := testkit.NewClient(cfg, testkit.Play(testkit.Good, testkit.Good, testkit.Answer(401, ""), testkit.Good))

				// A retry, a failed renewal and a rejection: each kind of line.
				for range 3 {
					assert.Equal(t, "200 "+testkit.GoodReply, testkit.MustPost(t, client, testkit.APIURL, nil))
					time.Sleep(50 * time.Minute)
				}
				assert.Equal(t, 5, endpoint.Calls())
				if name != "Goexit in Enabled" { // that would be on the caller's own goroutine
					assert.Equal(t, "200 "+testkit.GoodReply, testkit.MustPost(t, client, "https://example.com", nil))
				}
			})
		})
	}
}

func TestLinesAreWrittenBeforeTheCallerGoesOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		lines := 0
		cfg := testkit.ConfigFor(testkit.Play(testkit.Answer(503, ""), testkit.Good))
		cfg.Logger = slog.New(hookedHandler{nil, func() {}, func() { time.Sleep(2 * time.Second); lines++ }})
		testkit.AccessToken(t, cfg.TokenSource(t.Context()))
		assert.Equal(t, 2, lines)
	})
}

func TestLinesKeepTheirSourceAndLevel(t *testing.T) {
	var book testkit.LogBook
	cfg := testkit.ConfigFor(testkit.Good)
	cfg.Logger = slog.New(slog.NewTextHandler(&book, &slog.HandlerOptions{AddSource: true}))
	source := cfg.TokenSource(t.Context())
	for range 3 { // the last is too soon, which is a debug line
		token, err := source.Token()
		require.NoError(t, err)
		source.Invalidate(token)
	}
	assert.Equal(t, 2, strings.Count(book.String(), "exchange/fetch.go:"))
	assert.NotContains(t, book.String(), "DEBUG")
}
