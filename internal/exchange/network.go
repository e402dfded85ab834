package exchange

import (
	"errors"
	"net"
	"net/url"
	"regexp"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/tlsfault"
)

// networkFault describes a request that got no complete reply.
func (e *Exchange) networkFault(err error, k keys.Pair) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // the caller's http.Client adds a url.Error of its own
	}
	retryable := !tlsfault.IsLasting(err)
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
