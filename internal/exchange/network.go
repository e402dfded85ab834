package exchange

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync/atomic"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/origin"
)

// A route records how far a request got, and by which way. net/http reports a
// proxy's refusal as a bare reason phrase, such as "Forbidden", with no type.
type route struct {
	dialed    atomic.Pointer[string] // the endpoint's address, or the proxy's
	connected atomic.Bool
}

func (r *route) trace(ctx context.Context) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(address string) { r.dialed.Store(&address) },
		GotConn: func(httptrace.GotConnInfo) { r.connected.Store(true) },
	})
}

// describe names the endpoint, and the proxy if the request got no further.
func (r *route) describe(endpoint *url.URL) string {
	msg := "token request to " + endpoint.Host + " failed"
	dialed := r.dialed.Load()
	if dialed == nil || r.connected.Load() || (origin.Set{endpoint}).Contains(&url.URL{Scheme: endpoint.Scheme, Host: *dialed}) {
		return msg
	}
	return msg + " at the proxy " + *dialed + " (check that it is up and allows that host)"
}

// networkFault describes a request that got no complete reply.
func networkFault(msg string, err error, k keys.Pair) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // the caller's http.Client adds a url.Error of its own
	}
	retryable := !misconfiguredTLS(err)
	if filter := newEchoFilter(k); filter.echoes(err.Error()) {
		err = errors.New(fault.Redacted) // net/http quotes the lines that it cannot parse
	}
	f := fault.New(msg, err)
	f.Retryable = retryable
	return f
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
