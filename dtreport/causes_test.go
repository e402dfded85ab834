package dtreport_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show that an error keeps its cause, however the client was made.

type orderFunc func(context.Context, dtauth.Config) error

func orderWith(ctx context.Context, transport http.RoundTripper) error {
	return placeOrder(ctx, &dtreport.Client{API: dtreport.OfferWall, HTTPClient: &http.Client{Transport: transport}})
}

// withEitherClient runs a test in simulated time, with a way to order.
func withEitherClient(t *testing.T, test func(*testing.T, orderFunc)) {
	t.Helper()
	for name, order := range map[string]orderFunc{
		"NewClient": func(ctx context.Context, cfg dtauth.Config) error {
			_, err := dtreport.NewClient(cfg, dtreport.OfferWall).Order(ctx, query)
			return err
		},
		"own client": func(ctx context.Context, cfg dtauth.Config) error {
			return orderWith(ctx, cfg.Transport(cfg.HTTPClient.Transport))
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				defer time.Sleep(time.Hour) // a fetch outlives a caller who gave up
				test(t, order)
			})
		})
	}
}

// orderUntilDeadline orders with the manual's setting for cron, and a context that ends first.
func orderUntilDeadline(t *testing.T, order orderFunc, cause error, dt http.RoundTripper) error {
	t.Helper()
	cfg := testkit.ConfigFor(dt)
	cfg.Timeout, cfg.MaxAttempts = 15*time.Minute, 100
	ctx, cancel := context.WithTimeoutCause(t.Context(), 45*time.Second, cause) // when no other timer is due
	defer cancel()
	return order(ctx, cfg)
}

func requireDTFault(t *testing.T, err error) {
	t.Helper()
	require.ErrorContains(t, err, "token endpoint answered 500")
	require.ErrorIs(t, err, dtauth.ErrInternalServer)
	require.Equal(t, 500, testkit.RetrieveError(t, err).Response.StatusCode)
}

func TestContextsEndKeepsTheTokenEndpointsAnswer(t *testing.T) {
	withEitherClient(t, func(t *testing.T, order orderFunc) {
		err := orderUntilDeadline(t, order, nil, testkit.DTFault)
		requireDTFault(t, err)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorContains(t, err, "stopped waiting for a token: context deadline exceeded: token endpoint")
	})
}

func TestContextsEndKeepsItsOwnCauseAndANetworkFault(t *testing.T) {
	withEitherClient(t, func(t *testing.T, order orderFunc) {
		err := orderUntilDeadline(t, order, io.ErrNoProgress, testkit.Fail(syscall.ECONNREFUSED))
		for _, cause := range []error{context.DeadlineExceeded, io.ErrNoProgress, syscall.ECONNREFUSED} {
			require.ErrorIs(t, err, cause)
			require.ErrorContains(t, err, cause.Error())
		}
	})
}

func TestContextsEndKeepsTheAnswerToARenewalAfterA401(t *testing.T) {
	withEitherClient(t, func(t *testing.T, order orderFunc) {
		w := newWorld()
		w.tokens, w.orders = testkit.Play(testkit.Good, testkit.DTFault), testkit.Play(testkit.Answer(401, ""))
		requireDTFault(t, orderUntilDeadline(t, order, nil, w))
		assert.Equal(t, 1, w.orders.Calls())
	})
}

func TestContextThatEndsDuringProgressKeepsTheAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		defer time.Sleep(time.Hour) // for the fetch to end
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		cfg := testkit.ConfigFor(testkit.DTFault)
		cfg.MaxAttempts = 100
		client := dtreport.NewClient(cfg, dtreport.OfferWall)
		client.Progress = func(string) { cancel() }
		_, err := client.Order(ctx, query)
		requireDTFault(t, err)
		require.ErrorIs(t, err, context.Canceled)
	})
}

func TestKeyFilesThatVanishAreOneLineAndMatch(t *testing.T) {
	withEitherClient(t, func(t *testing.T, order orderFunc) {
		testkit.ClearEnv(t, "GONE_")
		dir := t.TempDir()
		for name, key := range map[string]string{"GONE_CLIENT_ID_FILE": testkit.ID, "GONE_CLIENT_SECRET_FILE": testkit.Secret} {
			t.Setenv(name, filepath.Join(dir, name))
			require.NoError(t, os.WriteFile(filepath.Join(dir, name), []byte(key), 0o600))
		}
		cfg, err := dtauth.ConfigFromEnvPrefix("GONE")
		require.NoError(t, err)
		cfg.HTTPClient = &http.Client{Transport: newWorld()}
		require.NoError(t, os.RemoveAll(dir))

		err = order(t.Context(), cfg)
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		require.ErrorIs(t, err, fs.ErrNotExist)
		assert.Regexp(t, `^[ -~]+GONE_CLIENT_ID_FILE: [ -~]+; dtauth: [ -~]+GONE_CLIENT_SECRET_FILE: [ -~]+$`, err.Error())
	})
}

func TestResetAfterAnswersKeepsBoth(t *testing.T) {
	withEitherClient(t, func(t *testing.T, order orderFunc) {
		endpoint := testkit.Play(testkit.DTFault, testkit.DTFault, testkit.DTFault, testkit.Fail(syscall.ECONNRESET))
		err := order(t.Context(), testkit.ConfigFor(endpoint))
		requireDTFault(t, err)
		require.ErrorIs(t, err, syscall.ECONNRESET)
		require.ErrorContains(t, err, syscall.ECONNRESET.Error()+" (gave up after 4 attempts)")
	})
}

func TestLinkOnAProxysPageCostsNoCause(t *testing.T) {
	withEitherClient(t, func(t *testing.T, order orderFunc) {
		page := testkit.Answer(502, `<a href="/help?topic=502">Bad gateway</a>`)
		err := order(t.Context(), testkit.ConfigFor(testkit.Play(page, testkit.Fail(syscall.ECONNRESET))))
		require.ErrorIs(t, err, syscall.ECONNRESET)
		assert.Equal(t, 502, testkit.RetrieveError(t, err).Response.StatusCode)
	})
}

func TestLayerThatQuotesTheURLHidesNoSentinel(t *testing.T) {
	for sentinel, answer := range map[error]testkit.RoundTripFunc{
		dtauth.ErrInvalidClient:        wrongKeys,
		dtauth.ErrInvalidRequest:       testkit.Answer(400, `{"error":"invalid_request"}`),
		dtauth.ErrUnsupportedGrantType: testkit.Answer(400, `{"error":"unsupported_grant_type"}`),
		dtauth.ErrInternalServer:       testkit.DTFault,
		dtauth.ErrInvalidResponse:      testkit.Answer(200, "{}"),
		dtauth.ErrInvalidConfig:        testkit.Fail(dtauth.ErrInvalidConfig),
		context.DeadlineExceeded:       testkit.Stall,
		context.Canceled:               testkit.Fail(context.Canceled),
	} {
		synctest.Test(t, func(t *testing.T) {
			authorized := testkit.ConfigFor(answer).Transport(newWorld())
			err := orderWith(t.Context(), testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
				_, err := authorized.RoundTrip(r)
				return nil, fmt.Errorf("POST %s failed: %w", r.URL, err)
			}))
			require.ErrorIs(t, err, sentinel)
			require.ErrorContains(t, err, "/api/v1/report?... failed")
		})
	}
}

func TestLayerThatHoldsAFaultUntilTheContextEndsHidesNeither(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		authorized := testkit.ConfigFor(testkit.DTFault).Transport(newWorld())
		err := orderWith(ctx, testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			defer func() { <-r.Context().Done() }()
			return authorized.RoundTrip(r)
		}))
		requireDTFault(t, err)
		require.ErrorIs(t, err, context.DeadlineExceeded)
		require.ErrorContains(t, err, "context deadline exceeded: dtauth: token endpoint")
	})
}

// A terseError does not repeat what it wraps.
type terseError struct{ cause error }

func (e terseError) Error() string { return "the request failed" }
func (e terseError) Unwrap() error { return e.cause }

// textsBeneath returns the text of err and of each cause beneath it.
func textsBeneath(err error) string {
	if err == nil {
		return ""
	}
	text := testkit.Printed(err) + textsBeneath(errors.Unwrap(err))
	if several, ok := err.(interface{ Unwrap() []error }); ok {
		for _, cause := range several.Unwrap() {
			text += textsBeneath(cause)
		}
	}
	return text
}

func TestNoCauseHoldsASignedURL(t *testing.T) {
	_, refusal := testkit.ConfigFor(wrongKeys).Token(t.Context())
	quoting := &url.Error{Op: "Get", URL: signedURL, Err: context.DeadlineExceeded}
	for name, fault := range map[string]error{
		"in its text":        errors.Join(refusal, quoting),
		"beneath its text":   terseError{errors.Join(refusal, quoting)},
		"beneath one of two": errors.Join(refusal, terseError{quoting}),
	} {
		for when, step := range map[string]testkit.RoundTripFunc{
			"at once":              testkit.Fail(fault),
			"at the context's end": func(r *http.Request) (*http.Response, error) { <-r.Context().Done(); return nil, fault },
		} {
			t.Run(name+", "+when, func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
					defer cancel()
					err := orderWith(ctx, step)
					require.ErrorIs(t, err, dtauth.ErrInvalidClient)
					assert.Equal(t, 400, testkit.RetrieveError(t, err).Response.StatusCode)
					testkit.RequireHidden(t, textsBeneath(err), signature)

					ctx, cancel = context.WithTimeout(t.Context(), time.Minute)
					defer cancel()
					_, err = read(ctx, newWorld(step).order(t))
					require.Error(t, err)
					testkit.RequireHidden(t, textsBeneath(err), signature)
				})
			})
		}
	}
}
