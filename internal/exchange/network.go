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
	failure, ok := errors.AsType[*url.Error](err) // which is left out, as the caller's http.Client adds its own
	if !ok {
		failure = &url.Error{URL: e.URL.String(), Err: err} // from the body
	}
	err = netfault.Cause(failure)
	retryable := !netfault.IsLasting(err)
	msg := "token request to " + e.URL.Host + " failed"
	if hint := netfault.ProxyHint(err); hint != "" {
		msg += ", " + hint
	}
	if filter := newEchoFilter(k); filter.echoesIn(err) {
		err = errors.New(fault.Redacted) // net/http quotes the lines that it cannot parse
	}
	f := fault.New(msg, err)
	f.Message = netfault.ShortText(f.Message)
	f.Retryable = retryable
	return f
}
