package exchange_test

import (
	"context"
	"crypto/x509"
	"errors"
	"io"
	"net/http"
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestWhatIsRetried(t *testing.T) {
	cutOff := func(status int) testkit.RoundTripFunc { return testkit.CutOff(status, `{"acc`, io.ErrUnexpectedEOF) }
	for name, tc := range map[string]struct {
		step testkit.RoundTripFunc
		want int
	}{
		"connection reset":  {testkit.Fail(syscall.ECONNRESET), 4},
		"reply cut off":     {cutOff(200), 4},
		"408":               {testkit.Answer(408, ""), 4},
		"429":               {testkit.Answer(429, ""), 4},
		"500":               {testkit.Answer(500, ""), 4},
		"504":               {testkit.Answer(504, ""), 4},
		"400":               {testkit.Answer(400, "", "Retry-After", "1"), 1},
		"400 cut off":       {cutOff(400), 1},
		"401":               {testkit.Answer(401, ""), 1},
		"404":               {testkit.Answer(404, ""), 1},
		"unusable success":  {testkit.Answer(200, "{}"), 1},
		"unknown authority": {testkit.Fail(x509.UnknownAuthorityError{}), 1},
		"expired":           {testkit.Fail(x509.CertificateInvalidError{Reason: x509.Expired}), 1},
		"wrong host":        {testkit.Fail(x509.HostnameError{Certificate: &x509.Certificate{}, Host: "x"}), 1},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				endpoint := testkit.Play(tc.step)
				_, err := testkit.ConfigFor(endpoint).Token(t.Context())
				require.Error(t, err)
				assert.Equal(t, tc.want, endpoint.Calls())
			})
		})
	}
}

func TestErrorFromCredentialsIsNotRetried(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		calls := 0
		_, err := dtauth.Config{
			Credentials: func(context.Context) (string, string, error) { calls++; return "", "", syscall.ECONNRESET },
			Timeout:     15 * time.Minute, MaxAttempts: 100,
		}.Token(t.Context())
		require.ErrorIs(t, err, syscall.ECONNRESET)
		assert.Equal(t, 1, calls)
	})
}

func TestBackoffDoublesWithJitter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		firstGaps := map[time.Duration]bool{}
		for range 20 {
			endpoint := testkit.Play(testkit.Answer(500, ""), testkit.Fail(io.EOF), testkit.Answer(429, ""), testkit.Good)
			_, err := testkit.ConfigFor(endpoint).Token(t.Context())
			require.NoError(t, err)
			gaps := endpoint.Gaps()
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
				endpoint := testkit.Play(testkit.Answer(429, "", tc.header...), testkit.Good)
				_, err := testkit.ConfigFor(endpoint).Token(t.Context())
				require.NoError(t, err)
				assert.GreaterOrEqual(t, endpoint.Gaps()[0], max(tc.want, 250*time.Millisecond))
				assert.LessOrEqual(t, endpoint.Gaps()[0], max(tc.want, 500*time.Millisecond))
			})
		})
	}
}

func TestRetryAfterBeyondTimeoutFailsAtOnce(t *testing.T) {
	for _, value := range []string{"31", "99999999999999999999999", "Fri, 31 Dec 9999 00:00:00 GMT"} {
		synctest.Test(t, func(t *testing.T) {
			start := time.Now()
			_, err := testkit.ConfigFor(testkit.Answer(429, "", "Retry-After", value)).Token(t.Context())
			assert.Equal(t, 429, testkit.RetrieveError(t, err).Response.StatusCode)
			assert.Zero(t, time.Since(start), value)
		})
	}
}

func TestTimeoutKeepsTheLastAnswer(t *testing.T) {
	for name, tc := range map[string]struct {
		endpoint      *testkit.Script
		timeout, want time.Duration
	}{
		"in a request":  {testkit.Play(testkit.Answer(502, ""), testkit.DTFault, testkit.Fail(io.EOF), testkit.Stall), 0, 30 * time.Second},
		"in a back-off": {testkit.Play(testkit.DTFault), 100 * time.Millisecond, 100 * time.Millisecond},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				cfg := testkit.ConfigFor(tc.endpoint)
				cfg.Timeout = tc.timeout
				start := time.Now()
				_, err := cfg.Token(t.Context())
				assert.Equal(t, tc.want, time.Since(start))
				require.ErrorIs(t, err, context.DeadlineExceeded)
				require.ErrorIs(t, err, dtauth.ErrInternalServer)
				require.ErrorContains(t, err, "no token within "+tc.want.String())
				require.ErrorContains(t, err, " from reporting.fyber.com: ")
				assert.True(t, os.IsTimeout(err))
			})
		})
	}
}

func TestGivingUpKeepsTheLastAnswer(t *testing.T) {
	const answer = "dtauth: token endpoint answered 500 internal_server_error: the fault is at DT; try again later; after that: "
	const failed = "token request to reporting.fyber.com failed: "
	reset, badCertificate := syscall.ECONNRESET, x509.UnknownAuthorityError{}
	for name, tc := range map[string]struct {
		last        testkit.RoundTripFunc
		maxAttempts int
		cause       error
		text        string
		requests    int
	}{
		"a reset":           {testkit.Fail(reset), 0, reset, failed + reset.Error() + " (gave up after 4 attempts)", 4},
		"several resets":    {testkit.Fail(reset), 6, reset, failed + reset.Error() + " (gave up after 6 attempts)", 6},
		"a bad certificate": {testkit.Fail(badCertificate), 6, badCertificate, failed + badCertificate.Error(), 4},
		"an unusable reply": {
			testkit.Answer(200, "<html>"), 6, dtauth.ErrInvalidResponse,
			"invalid token response: the body is not JSON, or not an object; check TokenURL and any proxy", 4,
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				endpoint := testkit.Play(testkit.DTFault, testkit.DTFault, testkit.DTFault, tc.last)
				cfg := testkit.ConfigFor(endpoint)
				cfg.MaxAttempts = tc.maxAttempts
				_, err := cfg.Token(t.Context())
				require.EqualError(t, err, answer+tc.text)
				require.ErrorIs(t, err, tc.cause)
				require.ErrorIs(t, err, dtauth.ErrInternalServer)
				assert.Equal(t, 500, testkit.RetrieveError(t, err).Response.StatusCode)
				assert.Equal(t, tc.requests, endpoint.Calls())
			})
		})
	}
}

func TestTokenStopsWithItsContext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		shutdown := errors.New("shutting down")
		ctx, cancel := context.WithCancelCause(t.Context())
		time.AfterFunc(time.Second, func() { cancel(shutdown) })
		endpoint := testkit.Play(testkit.Stall)
		for range 2 {
			_, err := testkit.ConfigFor(endpoint).Token(ctx)
			require.ErrorIs(t, err, context.Canceled)
			require.ErrorIs(t, err, shutdown)
			assert.False(t, os.IsTimeout(err))
		}
		assert.Equal(t, 1, endpoint.Calls())
	})
}

func TestUserCodeCannotHangOrCrashAFetch(t *testing.T) {
	inTransport := func(misbehave func()) dtauth.Config {
		return testkit.ConfigFor(testkit.RoundTripFunc(func(*http.Request) (*http.Response, error) { misbehave(); return nil, io.EOF }))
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

			_, err = config(func() { panic(testkit.Secret) }).Token(t.Context())
			require.ErrorContains(t, err, "panic")
			require.ErrorContains(t, err, "retry_test.go")
			testkit.RequireHidden(t, err.Error(), testkit.Secret)
		})
	}
}

func TestMaxAttempts(t *testing.T) {
	for maxAttempts, want := range map[int]struct {
		requests int
		within   time.Duration
	}{0: {4, 3500 * time.Millisecond}, 1: {1, 0}, 6: {6, 15500 * time.Millisecond}} {
		synctest.Test(t, func(t *testing.T) {
			endpoint, start := testkit.Play(testkit.DTFault), time.Now()
			cfg := testkit.ConfigFor(endpoint)
			cfg.MaxAttempts = maxAttempts
			_, err := cfg.Token(t.Context())
			require.ErrorIs(t, err, dtauth.ErrInternalServer)
			assert.Equal(t, want.requests, endpoint.Calls())
			assert.LessOrEqual(t, time.Since(start), want.within)
		})
	}
}
