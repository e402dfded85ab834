package dtauth_test

import (
	"context"
	"io"
	"net/http"
	"os"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestColdStartMakesOneRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = time.Second
		client := w.client()
		together(1000, func(int) {
			got, err := testkit.Post(t.Context(), client, testkit.APIURL, nil)
			assert.NoError(t, err)
			assert.Equal(t, "200", got)
		})
		assert.Equal(t, 1, w.state().tokenRequests)
	})
}

func TestRefusedCredentialsFailAllCallersTogether(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency, w.fault = time.Second, testkit.Answer(400, `{"error":"invalid_client"}`)
		client, start := w.client(), time.Now()
		together(200, func(int) {
			_, err := testkit.Post(t.Context(), client, testkit.APIURL, nil)
			assert.ErrorIs(t, err, dtauth.ErrInvalidClient)
			assert.ErrorAs(t, err, new(*oauth2.RetrieveError))
			assert.Equal(t, time.Second, time.Since(start))
		})
		assert.Equal(t, 1, w.state().tokenRequests)
	})
}

func TestWaiterLeavesAtItsDeadline(t *testing.T) {
	const deadline = 100 * time.Millisecond
	for name, call := range map[string]func(context.Context, *dtauth.TokenSource, *world) error{
		"TokenContext": func(ctx context.Context, s *dtauth.TokenSource, _ *world) error {
			_, err := s.TokenContext(ctx)
			return err
		},
		"request context": func(ctx context.Context, s *dtauth.TokenSource, w *world) error {
			_, err := testkit.Post(ctx, &http.Client{Transport: s.Transport(w)}, testkit.APIURL, nil)
			return err
		},
		"Client.Timeout": func(ctx context.Context, s *dtauth.TokenSource, w *world) error {
			_, err := testkit.Post(context.WithoutCancel(ctx), &http.Client{Transport: s.Transport(w), Timeout: deadline}, testkit.APIURL, nil)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld()
				w.latency = 1500 * time.Millisecond
				source, start := w.source(), time.Now()
				ctx, cancel := context.WithTimeout(t.Context(), deadline)
				defer cancel()

				err := call(ctx, source, w)
				require.ErrorIs(t, err, context.DeadlineExceeded)
				assert.True(t, os.IsTimeout(err))
				assert.Equal(t, deadline, time.Since(start))

				assert.Equal(t, "token-1", testkit.AccessToken(t, source))
				assert.Equal(t, 1500*time.Millisecond, time.Since(start), "the first fetch went on")
			})
		})
	}
}

func TestOthersSucceedWhenTheStarterGivesUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = 2 * time.Second
		source := w.source()
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			_, err := source.TokenContext(ctx)
			assert.ErrorIs(t, err, context.Canceled)
		}()
		synctest.Wait()
		time.AfterFunc(time.Second, cancel)

		together(10, func(int) {
			_, err := source.Token()
			assert.NoError(t, err)
		})
		assert.Equal(t, 1, w.state().tokenRequests)
	})
}

func TestEndedContextStartsNoFetch(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err := w.source().TokenContext(ctx)
		require.ErrorIs(t, err, context.Canceled)
		synctest.Wait()
		assert.Zero(t, w.state().tokenRequests)
	})
}

func TestConstructorContextSuppliesValuesOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		type tenant struct{}
		w := newWorld()
		ctx := context.WithValue(t.Context(), oauth2.HTTPClient, &http.Client{Transport: w})
		ctx, cancel := context.WithCancel(context.WithValue(ctx, tenant{}, "acme"))
		client := dtauth.Config{Credentials: func(ctx context.Context) (string, string, error) {
			assert.Equal(t, "acme", ctx.Value(tenant{}))
			return testkit.ID, testkit.Secret, nil
		}}.Client(ctx)
		cancel()

		for range 3 {
			assert.Equal(t, "200", testkit.MustPost(t, client, testkit.APIURL, nil))
			time.Sleep(2 * time.Hour)
		}
		assert.Equal(t, 3, w.state().tokenRequests)
	})
}

func TestCallersOwnTheirTokens(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := newWorld().source()
		together(20, func(int) {
			tok, err := oauth2.ReuseTokenSourceWithExpiry(nil, source, 2*time.Hour).Token()
			if assert.NoError(t, err) {
				assert.Equal(t, "token-1", tok.AccessToken)
				*tok = oauth2.Token{AccessToken: "scribbled"}
			}
		})
		assert.Equal(t, "token-1", testkit.AccessToken(t, source))
	})
}

func TestValidTellsTheTruth(t *testing.T) {
	for lifetime, margin := range map[time.Duration]time.Duration{
		time.Hour:              10 * time.Second,
		5 * time.Second:        500 * time.Millisecond,
		100 * time.Millisecond: 10 * time.Millisecond,
	} {
		synctest.Test(t, func(t *testing.T) {
			w := newWorld()
			w.lifetime = lifetime
			source := w.source()
			fresh, err := source.Token()
			require.NoError(t, err)
			w.setFault(testkit.Answer(400, ""))

			time.Sleep(lifetime - margin)
			stale, err := source.Token()
			require.NoError(t, err)
			assert.True(t, fresh.Valid())
			assert.True(t, stale.Valid())

			time.Sleep(time.Nanosecond)
			assert.False(t, fresh.Valid())
			assert.False(t, stale.Valid())
			_, err = source.Token()
			require.Error(t, err, "an expired token is never handed out")
		})
	}
}

func TestInvalidate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		source := newWorld().source()
		invalidate := func(token string) string {
			source.Invalidate(&oauth2.Token{AccessToken: token})
			return testkit.AccessToken(t, source)
		}
		source.Invalidate(nil)
		assert.Equal(t, "token-1", invalidate(""), "before the first token")
		assert.Equal(t, "token-1", invalidate("foreign"))
		assert.Equal(t, "token-2", invalidate("token-1"))

		time.Sleep(10*time.Second - 1)
		assert.Equal(t, "token-2", invalidate("token-2"), "too soon")
		time.Sleep(time.Nanosecond)
		assert.Equal(t, "token-2", invalidate("token-1"), "already replaced")
		assert.Equal(t, "token-3", invalidate("token-2"))

		time.Sleep(2 * time.Hour)
		assert.Equal(t, "token-4", testkit.AccessToken(t, source))
		assert.Equal(t, "token-5", invalidate("token-4"), "an ordinary renewal does not count as forced")
	})
}

func TestSourceWithUnknownOriginsFailsEveryUse(t *testing.T) {
	for _, source := range []*dtauth.TokenSource{
		dtauth.Config{TokenURL: "http://reporting.fyber.com"}.TokenSource(t.Context()),
		dtauth.Config{APIOrigins: []string{"example.com"}}.TokenSource(t.Context()),
		{},
	} {
		_, err := source.Token()
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		source.Invalidate(&oauth2.Token{AccessToken: "x"})

		base := testkit.Play(testkit.Answer(200, ""))
		for _, url := range []string{testkit.APIURL, "https://example.com"} {
			_, err = testkit.Post(t.Context(), &http.Client{Transport: source.Transport(base)}, url, nil)
			require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		}
		assert.Zero(t, base.Calls())
	}
}

func TestWaiterThatLeavesLearnsWhy(t *testing.T) {
	for name, tc := range map[string]struct {
		endpoint *testkit.Script
		want     []error
	}{
		"DT answers 500":  {testkit.Play(testkit.DTFault), []error{dtauth.ErrInternalServer}},
		"a network fault": {testkit.Play(testkit.Fail(io.ErrClosedPipe), testkit.Fail(io.EOF)), []error{io.EOF}},
		"one, then both":  {testkit.Play(testkit.DTFault, testkit.Fail(io.EOF)), []error{dtauth.ErrInternalServer, io.EOF}},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				_, err := testkit.Post(ctx, testkit.NewClient(testkit.ConfigFor(tc.endpoint), tc.endpoint), testkit.APIURL, nil)
				for _, want := range append(tc.want, context.DeadlineExceeded) {
					require.ErrorIs(t, err, want)
				}
				time.Sleep(fetchTimeout) // for the fetch to end
			})
		})
	}
}

func TestWaitersShareTheTokenEvenIfOneRejectsIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld()
		w.latency = time.Second
		source := w.source()
		together(50, func(int) {
			tok, err := source.Token()
			if assert.NoError(t, err) {
				assert.Equal(t, "token-1", tok.AccessToken)
				source.Invalidate(tok)
			}
		})
	})
}
