package dtauth_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
)

func TestWireOverTLS(t *testing.T) {
	seen := make(chan string, 1)
	srv := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		assert.NoError(t, err)
		seen <- fmt.Sprintf("%s %s\nContent-Type: %s\nAuthorization: %s\nContent-Length: %d\n%s",
			r.Method, r.RequestURI, r.Header.Get("Content-Type"), r.Header.Get("Authorization"), r.ContentLength, body)
		fmt.Fprint(w, `{"accessToken":"eyJh.eyJz.c2ln","tokenType":"bearer","expiresIn":3600}`)
	}))
	defer srv.Close()

	tok, err := dtauth.Config{
		ClientID: "my-id", ClientSecret: `a+b/c="d\`,
		TokenURL: srv.URL + "/auth/v1/token?format=csv", HTTPClient: srv.Client(),
	}.Token(t.Context())

	require.NoError(t, err)
	assert.Equal(t, `POST /auth/v1/token?format=csv
Content-Type: application/json
Authorization: `+`
Content-Length: 85
{"grant_type":"client_credentials","client_id":"my-id","client_secret":"a+b/c=\"d\\"}`, <-seen)
	assert.Equal(t, "eyJh.eyJz.c2ln", tok.AccessToken)
	assert.Equal(t, "Bearer", tok.Type())
	assert.EqualValues(t, 3600, tok.ExpiresIn)
	assert.True(t, tok.Valid())
}

func TestEndpoints(t *testing.T) {
	for _, tc := range []struct{ tokenURL, grantType, wantURL, wantGrant string }{
		{"", "", "https://reporting.fyber.com/auth/v1/token?format=csv", "client_credentials"},
		{dtauth.GrowthTokenURL, "", "https://reporting.digitalturbine.com/auth/v1/token", "client_credentials"},
		{dtauth.ManagementTokenURL, dtauth.ManagementGrantType, "https://console.fyber.com/api/v2/management/auth", "management_client_credentials"},
	} {
		cfg := configFor(roundTripFunc(func(r *http.Request) (*http.Response, error) {
			body, err := io.ReadAll(r.Body)
			assert.Equal(t, tc.wantURL, r.URL.String())
			assert.Contains(t, string(body), `"grant_type":"`+tc.wantGrant+`"`)
			return respond(200, goodReply), err
		}))
		cfg.TokenURL, cfg.GrantType = tc.tokenURL, tc.grantType
		_, err := cfg.Token(t.Context())
		require.NoError(t, err)
	}
}

func TestExpiryCountsFromTheRequestThatSucceeded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var sent time.Time
		tok, err := configFor(play(answer(503, ""), func(r *http.Request) (*http.Response, error) {
			sent = time.Now()
			return respond(200, goodReply), sleep(r.Context(), 7*time.Second)
		})).Token(t.Context())
		require.NoError(t, err)
		assert.Equal(t, time.Hour, tok.Expiry.Sub(sent))
	})
}

func TestExpiryFollowsTheWallClock(t *testing.T) {
	tok, err := configFor(answer(200, goodReply)).Token(t.Context())
	require.NoError(t, err)
	assert.NotContains(t, tok.Expiry.String(), "m=", "a monotonic reading stands still in a suspend")
}

func TestWhatIsRetried(t *testing.T) {
	cutOff := func(status int) roundTripFunc {
		return func(*http.Request) (*http.Response, error) {
			resp := respond(status, "")
			resp.Body = io.NopCloser(io.MultiReader(strings.NewReader(`{"acc`), iotest.ErrReader(io.ErrUnexpectedEOF)))
			return resp, nil
		}
	}
	for name, tc := range map[string]struct {
		step roundTripFunc
		want int
	}{
		"connection reset":  {fail(syscall.ECONNRESET), 4},
		"reply cut off":     {cutOff(200), 4},
		"408":               {answer(408, ""), 4},
		"429":               {answer(429, ""), 4},
		"500":               {answer(500, ""), 4},
		"504":               {answer(504, ""), 4},
		"400":               {answer(400, "", "Retry-After", "1"), 1},
		"400 cut off":       {cutOff(400), 1},
		"401":               {answer(401, ""), 1},
		"404":               {answer(404, ""), 1},
		"unusable success":  {answer(200, "{}"), 1},
		"unknown authority": {fail(x509.UnknownAuthorityError{}), 1},
		"expired":           {fail(x509.CertificateInvalidError{Reason: x509.Expired}), 1},
		"wrong host":        {fail(x509.HostnameError{Certificate: &x509.Certificate{}, Host: "x"}), 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				endpoint := play(tc.step)
				_, err := configFor(endpoint).Token(t.Context())
				require.Error(t, err)
				assert.Equal(t, tc.want, endpoint.calls())
			})
		})
	}
}

func TestBackoffDoublesWithJitter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		firstGaps := map[time.Duration]bool{}
		for range 20 {
			endpoint := play(answer(500, ""), fail(io.EOF), answer(429, ""), answer(200, goodReply))
			_, err := configFor(endpoint).Token(t.Context())
			require.NoError(t, err)
			gaps := endpoint.gaps()
			for i, most := range []time.Duration{500 * time.Millisecond, time.Second, 2 * time.Second} {
				assert.LessOrEqual(t, gaps[i], most)
				assert.GreaterOrEqual(t, gaps[i], most/2)
			}
			firstGaps[gaps[0]] = true
		}
		assert.Greater(t, len(firstGaps), 10)
	})
}

func TestRetryAfter(t *testing.T) {
	for name, tc := range map[string]struct {
		header []string
		want   time.Duration
	}{
		"seconds": {[]string{"Retry-After", "7"}, 7 * time.Second},
		// A synctest bubble starts at midnight on 2000-01-01.
		"date": {[]string{"Retry-After", "Sat, 01 Jan 2000 00:00:09 GMT"}, 9 * time.Second},
		"date on another clock": {
			[]string{"Retry-After", "Sat, 01 Jan 2000 05:00:04 GMT", "Date", "Sat, 01 Jan 2000 05:00:00 GMT"}, 4 * time.Second,
		},
		"past date": {[]string{"Retry-After", "Fri, 31 Dec 1999 00:00:00 GMT"}, 0},
		"negative":  {[]string{"Retry-After", "-5"}, 0},
		"nonsense":  {[]string{"Retry-After", "soon"}, 0},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				endpoint := play(answer(429, "", tc.header...), answer(200, goodReply))
				_, err := configFor(endpoint).Token(t.Context())
				require.NoError(t, err)
				assert.GreaterOrEqual(t, endpoint.gaps()[0], max(tc.want, 250*time.Millisecond))
				assert.LessOrEqual(t, endpoint.gaps()[0], max(tc.want, 500*time.Millisecond))
			})
		})
	}
}

func TestRetryAfterBeyondTimeoutFailsAtOnce(t *testing.T) {
	for _, value := range []string{"31", "99999999999999999999999", "Fri, 31 Dec 9999 00:00:00 GMT"} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			_, err := configFor(answer(429, "", "Retry-After", value)).Token(t.Context())
			assert.Equal(t, 429, retrieveError(t, err).Response.StatusCode)
			assert.Zero(t, time.Since(start), value)
		})
	}
}

func TestTimeoutKeepsTheLastAnswer(t *testing.T) {
	fault := answer(500, `{"error":"internal_server_error"}`)
	for name, tc := range map[string]struct {
		endpoint      *script
		timeout, want time.Duration
	}{
		"in a request":  {play(answer(502, ""), fault, fail(io.EOF), stall), 0, 30 * time.Second},
		"in a back-off": {play(fault), 100 * time.Millisecond, 100 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				cfg := configFor(tc.endpoint)
				cfg.Timeout = tc.timeout
				start := time.Now()
				_, err := cfg.Token(t.Context())
				assert.Equal(t, tc.want, time.Since(start))
				require.ErrorIs(t, err, context.DeadlineExceeded)
				require.ErrorIs(t, err, dtauth.ErrInternalServer)
				require.ErrorContains(t, err, "no token within "+tc.want.String())
				assert.True(t, os.IsTimeout(err))
			})
		})
	}
}

func TestTokenStopsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shutdown := errors.New("shutting down")
		ctx, cancel := context.WithCancelCause(t.Context())
		time.AfterFunc(time.Second, func() { cancel(shutdown) })
		endpoint := play(stall)
		for range 2 {
			_, err := configFor(endpoint).Token(ctx)
			require.ErrorIs(t, err, context.Canceled)
			require.ErrorIs(t, err, shutdown)
			assert.False(t, os.IsTimeout(err))
		}
		assert.Equal(t, 1, endpoint.calls())
	})
}

func TestUserCodeCannotHangOrCrashAFetch(t *testing.T) {
	inTransport := func(misbehave func()) dtauth.Config {
		return configFor(roundTripFunc(func(*http.Request) (*http.Response, error) { misbehave(); return nil, io.EOF }))
	}
	inCredentials := func(misbehave func()) dtauth.Config {
		return dtauth.Config{Credentials: func(context.Context) (string, string, error) { misbehave(); return "", "", io.EOF }}
	}
	for _, config := range []func(func()) dtauth.Config{inTransport, inCredentials} {
		synctest.Test(t, func(t *testing.T) {
			stuck := make(chan struct{})
			defer close(stuck)
			_, err := config(func() { <-stuck }).Token(t.Context())
			require.ErrorIs(t, err, context.DeadlineExceeded)

			_, err = config(func() { panic(testSecret) }).Token(t.Context())
			require.ErrorContains(t, err, "panic")
			require.ErrorContains(t, err, "exchange_test.go")
			requireHidden(t, err.Error(), testSecret)
		})
	}
}

func TestTLSFaultsAreNotRetried(t *testing.T) {
	try := func(t *testing.T, server *tls.Config, client func(*httptest.Server) *http.Client) error {
		t.Helper()
		srv := httptest.NewUnstartedServer(http.NotFoundHandler())
		srv.Config.ErrorLog = log.New(io.Discard, "", 0)
		if srv.TLS = server; server != nil {
			srv.StartTLS()
		} else {
			srv.Start()
		}
		defer srv.Close()
		endpoint := play(client(srv).Transport.RoundTrip)
		cfg := configFor(endpoint)
		cfg.TokenURL = "https://" + srv.Listener.Addr().String()
		_, err := cfg.Token(t.Context())
		assert.Equal(t, 1, endpoint.calls())
		return err
	}
	t.Run("untrusted server", func(t *testing.T) {
		err := try(t, &tls.Config{}, func(*httptest.Server) *http.Client { return &http.Client{Transport: &http.Transport{}} })
		require.ErrorAs(t, err, new(x509.UnknownAuthorityError))
	})
	t.Run("client certificate refused", func(t *testing.T) {
		err := try(t, &tls.Config{
			MaxVersion: tls.VersionTLS12, // which reports the refusal within the handshake
			VerifyConnection: func(tls.ConnectionState) error {
				return errors.New("refused")
			},
		}, (*httptest.Server).Client)
		require.ErrorContains(t, err, "bad certificate")
	})
	t.Run("no TLS", func(t *testing.T) {
		require.ErrorIs(t, try(t, nil, (*httptest.Server).Client), http.ErrSchemeMismatch)
	})
}

func TestTokenRequestsFollowNoRedirect(t *testing.T) {
	for _, status := range []int{301, 302, 303, 307, 308} {
		var calls atomic.Int32
		srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			calls.Add(1)
			http.Redirect(w, r, "/elsewhere", status)
		}))
		client := srv.Client()
		_, err := dtauth.Config{ClientID: testID, ClientSecret: testSecret, TokenURL: srv.URL, HTTPClient: client}.Token(t.Context())
		srv.Close()

		assert.Equal(t, status, retrieveError(t, err).Response.StatusCode)
		require.ErrorContains(t, err, "follow no redirect")
		assert.EqualValues(t, 1, calls.Load())
		assert.Nil(t, client.CheckRedirect, "the caller's client is unchanged")
	}
}
