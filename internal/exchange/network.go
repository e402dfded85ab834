package exchange

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
)

// networkFault describes a request that got no complete reply.
func (e *Exchange) networkFault(err error, k keys.Pair) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // the caller's http.Client adds a url.Error of its own
	}
	retryable := !misconfiguredTLS(err)
	msg := "token request to " + e.URL.Host + " failed"
	if fromProxy(err) {
		msg += ", probably at a proxy (check that it is up and allows that host)"
	}
	if filter := newEchoFilter(k); filter.echoes(err.Error()) {
		err = errors.New(fault.Redacted) // net/http quotes the lines that it cannot parse
	}
	f := fault.New(msg, err)
	f.Retryable = retryable
	return f
}

// net/http reports a proxy's refusal as the bare phrase of its status line, such
// as "Forbidden". Go's own errors start in lower case, or are all capitals.
var statusPhrase = regexp.MustCompile(`^([A-Z]+[a-z][^:]*|unknown status code)$`)

func fromProxy(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op == "proxyconnect" || op.Op == "socks connect"
	}
	return statusPhrase.MatchString(err.Error())
}

// misconfiguredTLS reports whether either side refused the other's certificate,
// or the server does not speak TLS. Trying again cannot help.
func misconfiguredTLS(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok && op.Op == "remote error" {
		return strings.Contains(op.Error(), "certificate") // TLS alerts have no exported type
	}
	return isA[*tls.CertificateVerificationError](err) || isA[x509.UnknownAuthorityError](err) ||
		isA[x509.HostnameError](err) || isA[x509.CertificateInvalidError](err) ||
		errors.Is(err, http.ErrSchemeMismatch)
}

func isA[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
