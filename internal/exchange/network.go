package exchange

import (
	"errors"
	"net/url"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/netfault"
)

// networkFault describes a request that got no complete reply.
func (e *Exchange) networkFault(err error, k keys.Pair) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // the caller's http.Client adds a url.Error of its own
	}
	err = netfault.Cause(err)
	retryable := !netfault.IsLasting(err)
	msg := "token request to " + e.URL.Host + " failed"
	if hint := netfault.ProxyHint(err); hint != "" {
		msg += ", " + hint
	}
	if filter := newEchoFilter(k); filter.echoes(err.Error()) {
		err = errors.New(fault.Redacted) // net/http quotes the lines that it cannot parse
	}
	f := fault.New(msg, err)
	f.Retryable = retryable
	return f
}
