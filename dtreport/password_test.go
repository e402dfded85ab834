package dtreport_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These have a Proxy function that fails, as it does for a URL with a slip in its password.

const urlWithheld = "a URL cannot be parsed, probably the proxy's; it is not shown, as it may hold a password"

var errMine = errors.New("no proxy for today")

// badProxyURL returns url.Parse's error for a slash in the password.
func badProxyURL() error {
	_, err := url.Parse("http://user:" + testkit.ProxyPassword + "/x@proxy.example.com") //nolint:staticcheck // that is the slip
	return err
}

func failingProxy(err error) http.RoundTripper {
	return &http.Transport{Proxy: func(*http.Request) (*url.URL, error) { return nil, err }}
}

// nested puts an http.Client of its own above base, as go-retryablehttp does.
func nested(base http.RoundTripper) http.RoundTripper {
	return testkit.RoundTripFunc((&http.Client{Transport: base}).Do)
}

// forEachRequest runs each kind of request in simulated time, and gives check its error
// and any line of Progress.
func forEachRequest(t *testing.T, name string, base http.RoundTripper, check func(t *testing.T, told string, err error)) {
	t.Helper()
	for kind, request := range requests {
		t.Run(kind+", "+name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				defer time.Sleep(time.Hour) // a fetch outlives a caller who gave up
				told, err := request(t, base)
				require.Error(t, err)
				if kind == "order" { // which has no wait
					told = err.Error()
				}
				check(t, told, err)
			})
		})
	}
}

func requireWithheld(t *testing.T, told string, err error) {
	t.Helper()
	require.ErrorContains(t, err, urlWithheld)
	testkit.RequireHidden(t, told+testkit.Exposed(err)+textsBeneath(err), testkit.ProxyPassword)
	require.NotErrorAs(t, err, new(*url.Error))
}

func TestProxysPasswordIsHiddenHoweverItsErrorIsWrapped(t *testing.T) {
	parseErr := badProxyURL()
	flat := errors.New(parseErr.Error())
	for name, wrapped := range map[string]error{
		"with %w":            fmt.Errorf("%w: %w", errMine, parseErr),
		"as text":            fmt.Errorf("%w: %s", errMine, parseErr.Error()),
		"as quoted text":     fmt.Errorf("%w: %q", errMine, parseErr.Error()),
		"its reason alone":   fmt.Errorf("%w: %w", errMine, errors.Unwrap(parseErr)),
		"a reason not known": &url.Error{Op: "parse", URL: testkit.ProxyPassword, Err: errMine},
		"after another":      errors.Join(&url.Error{Op: "Get", URL: signedURL, Err: errMine}, parseErr),
		"beneath other text": terseError{errors.Join(errMine, flat)},
	} {
		for layer, base := range map[string]http.RoundTripper{"": failingProxy(wrapped), ", nested": nested(failingProxy(wrapped))} {
			forEachRequest(t, name+layer, base, func(t *testing.T, told string, err error) {
				requireWithheld(t, told, err)
				assert.Contains(t, told, urlWithheld)
				require.ErrorIs(t, err, errMine)
				require.NotErrorAs(t, err, new(terseError))
				requireNoURL(t, err)
			})
		}
	}
}

func TestProxysPasswordIsHiddenWhateverIsWrongWithItsURL(t *testing.T) {
	var slips []error
	for _, start := range []string{"http://", " http://", "://", "//", "", "http://["} {
		for _, host := range []string{"proxy.example.com:3128", "[::1]:3128", "[proxy]", "[127.0.0.1]", "proxy example"} {
			for b := range 256 {
				raw := start + "my_user:" + testkit.ProxyPassword + string([]byte{byte(b)}) + testkit.ProxyPassword + "@" + host
				_, parseErr := url.Parse(raw)
				_, requestErr := url.ParseRequestURI(raw)
				slips = append(slips, parseErr, requestErr)
			}
		}
	}
	tried := 0
	for _, slip := range slips {
		if slip != nil {
			tried++
			err := orderWith(t.Context(), failingProxy(errors.New(slip.Error())))
			require.EqualError(t, err, "dtreport: ordering the report from https://reporting.fyber.com: "+urlWithheld)
		}
	}
	assert.Greater(t, tried, len(slips)/2)
}

func TestProxysPasswordIsHiddenWhenAnOrdersContextHasEnded(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := orderWith(ctx, &http.Transport{Proxy: func(*http.Request) (*url.URL, error) {
		cancel()
		return nil, fmt.Errorf("%w: %w", errMine, badProxyURL())
	}})
	requireWithheld(t, "", err)
	require.ErrorIs(t, err, errMine)
	require.ErrorIs(t, err, context.Canceled)
}

func TestProxysPasswordIsHiddenBesideATokensError(t *testing.T) {
	_, refusal := testkit.ConfigFor(wrongKeys).Token(t.Context())
	err := orderWith(t.Context(), testkit.Fail(errors.Join(refusal, badProxyURL())))
	requireWithheld(t, "", err)
	require.ErrorIs(t, err, dtauth.ErrInvalidClient)
}

func TestErrorThatIsNotOfAProxysURLKeepsItsWords(t *testing.T) {
	_, badTime := time.Parse(time.DateOnly, "12:30")
	_, badNumber := strconv.Atoi("user:3128")
	for _, own := range []error{
		badTime, badNumber, errors.New(`cannot parse "12:30": invalid port`), errors.New(`parse "me@example.com": no such user`),
	} {
		forEachRequest(t, own.Error(), nested(failingProxy(terseError{own})), func(t *testing.T, _ string, err error) {
			require.ErrorAs(t, err, new(terseError))
		})
		forEachRequest(t, own.Error(), failingProxy(own), func(t *testing.T, told string, err error) {
			require.ErrorContains(t, err, own.Error())
			assert.Contains(t, told, own.Error())
		})
	}

	redirect := testkit.Answer(302, "", "Location", "/%zz")
	for name, base := range map[string]http.RoundTripper{"a bad redirect": redirect, "a bad redirect, nested": nested(redirect)} {
		forEachRequest(t, name, base, func(t *testing.T, told string, _ error) {
			assert.Contains(t, told, `failed to parse Location header "/%zz"`)
		})
	}
}

func TestCredentialsOwnURLIsNotTakenForAProxys(t *testing.T) {
	_, own := url.Parse("https://vault.example.com:port") //nolint:staticcheck // that is the slip
	cfg := dtauth.Config{Credentials: func(context.Context) (string, string, error) { return "", "", own }}
	err := orderWith(t.Context(), nested(cfg.Transport(newWorld())))
	require.ErrorContains(t, err, own.Error())
}

func TestCallersOwnRequestHasNoPasswordIfItsTokenRequestFailsFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		cfg := dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret}
		_, err := testkit.Post(t.Context(), testkit.NewClient(cfg, failingProxy(badProxyURL())), testkit.APIURL, nil)
		require.ErrorContains(t, err, urlWithheld)
		testkit.RequireHidden(t, testkit.Exposed(err)+textsBeneath(err), testkit.ProxyPassword)
	})
}

// errors.md states these two limits.

func TestCallersOwnRequestGetsTheProxyFunctionsError(t *testing.T) {
	parseErr := badProxyURL()
	client := testkit.NewClient(testkit.ConfigFor(testkit.Good), failingProxy(parseErr))
	for _, target := range []string{testkit.APIURL, signedURL} {
		_, err := testkit.Post(t.Context(), client, target, nil)
		require.ErrorIs(t, err, parseErr)
		require.ErrorContains(t, err, testkit.ProxyPassword)
	}
}

func TestMiddlewaresErrorWithAParseReasonIsWithheldToo(t *testing.T) {
	_, own := url.QueryUnescape("%zz")
	forEachRequest(t, "no proxy", testkit.Fail(own), requireWithheld)
}
