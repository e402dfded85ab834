package netfault_test

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/netfault"
)

const (
	limit    = 8 << 10
	password = "Sunny7-made-up"
)

// causeOf returns what netfault makes of a transport's error.
func causeOf(err error) error {
	return netfault.Cause(&url.Error{Op: "Get", URL: "https://files.example.com", Err: err})
}

// shows reports whether text is in err, or in a cause that Unwrap leads to.
func shows(err error, text string) bool {
	return strings.Contains(err.Error(), text) ||
		slices.ContainsFunc(fault.Beneath(err), func(cause error) bool { return shows(cause, text) })
}

// A terseError does not repeat what it wraps.
type terseError struct{ cause error }

func (e terseError) Error() string { return "the request failed" }
func (e terseError) Unwrap() error { return e.cause }

func TestErrorUpToTheLimitIsLeftWhole(t *testing.T) {
	whole := errors.New(strings.Repeat("x", limit))
	assert.Same(t, whole, causeOf(whole))
	assert.False(t, shows(causeOf(errors.New(whole.Error()+"x")), "xx"))

	ours := fault.New(strings.Repeat("a stack\n", limit))
	assert.Same(t, ours, causeOf(ours))
}

func TestFloodIsReplacedWhereverItIs(t *testing.T) {
	flood := errors.New(strings.Repeat("secret ", limit))
	for name, err := range map[string]error{
		"wrapped":            fmt.Errorf("%w: %w", io.EOF, flood),
		"beneath short text": terseError{errors.Join(io.EOF, terseError{flood})},
		"in a network error": &net.OpError{Op: "read", Err: errors.Join(flood, io.EOF)},
		"in a certificate's": &tls.CertificateVerificationError{Err: errors.Join(flood, io.EOF)},
	} {
		got := causeOf(err)
		require.EqualError(t, got, causeOf(flood).Error(), name)
		require.ErrorIs(t, got, flood, name)
		require.ErrorIs(t, got, io.EOF, name)
		require.NotErrorAs(t, got, new(terseError), name)
		assert.False(t, shows(got, "secret"), name)
		assert.Empty(t, netfault.ProxyHint(got), name)
		assert.Same(t, got, netfault.WithoutFlood(got), name)
	}
}

func TestFaultIsClassifiedThoughAFloodIsBesideIt(t *testing.T) {
	flood := errors.New(strings.Repeat("x", 2*limit))
	floodOfNames := x509.HostnameError{Certificate: &x509.Certificate{DNSNames: []string{flood.Error()}}, Host: "a"}
	for _, tc := range []struct {
		err       error
		isLasting bool
		hint      string
	}{
		{io.EOF, false, ""},
		{&net.OpError{Op: "dial", Err: io.EOF}, false, ""},
		{&net.OpError{Op: "proxyconnect", Err: flood}, false, "probably at a proxy"},
		{&net.OpError{Op: "proxyconnect", Err: tls.RecordHeaderError{RecordHeader: [5]byte([]byte("HTTP/"))}}, true, "speaks plain HTTP"},
		{&net.OpError{Op: "remote error", Err: errors.New("tls: bad certificate")}, true, ""},
		{errors.New("tls: failed to parse certificate from server"), true, ""},
		{http.ErrSchemeMismatch, true, ""},
		{x509.UnknownAuthorityError{}, true, ""},
		{floodOfNames, true, ""},
	} {
		for _, err := range []error{causeOf(tc.err), causeOf(errors.Join(flood, tc.err))} {
			assert.Equal(t, tc.isLasting, netfault.IsLasting(err), "%.80v", tc.err)
			assert.Equal(t, tc.hint == "", netfault.ProxyHint(err) == "", "%.80v", tc.err)
			assert.Contains(t, netfault.ProxyHint(err), tc.hint)
		}
	}
}

func TestPasswordIsWithheldAtAnyLength(t *testing.T) {
	t.Setenv("HTTPS_PROXY", "http://me:P@"+password+"#1@proxy")
	_, badURL := url.Parse("http://me:" + password + "#1@proxy") //nolint:staticcheck // that is the slip
	wrongHost := &net.OpError{Op: "proxyconnect", Net: "tcp", Err: &net.DNSError{Name: password}}
	for _, size := range []int{0, 1000, limit - 500, 2 * limit} {
		padding := strings.Repeat("x", size)
		for _, cause := range []error{badURL, wrongHost} {
			assert.False(t, shows(causeOf(fmt.Errorf("%s: %w: %s", password, cause, padding)), password), size)
			assert.False(t, shows(causeOf(errors.New(password+padding+cause.Error())), password), size)
		}
	}
}

func TestShortTextKeepsBothEndsWithinItsLimit(t *testing.T) {
	for _, filler := range []string{"x", "é", "\x00", "\xff", `"`, "\u2028"} {
		for size := range 1000 {
			text := "first" + strings.Repeat(filler, size) + "last"
			short := netfault.ShortText(text)
			if len(strconv.Quote(text)) <= 800 {
				require.Equal(t, text, short)
				continue
			}
			require.LessOrEqual(t, len(strconv.Quote(short)), 800)
			require.Regexp(t, `^first.* \[\.\.\.\] .*last$`, short)
			require.True(t, utf8.ValidString(short))
		}
	}
}
