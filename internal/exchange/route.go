package exchange

import (
	"context"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"

	"github.com/dtauth/dtauth/internal/origin"
)

// A route watches which way a request goes beneath us. net/http does not say
// otherwise: a proxy's refusal is a bare phrase, such as "Forbidden".
type route struct {
	endpoint  *url.URL
	direct    atomic.Bool            // it made for the endpoint itself
	proxy     atomic.Pointer[string] // or for this address
	connected atomic.Bool
}

func (r *route) trace(ctx context.Context) context.Context {
	return httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
		GetConn: func(address string) {
			if r.isEndpoint(address) {
				r.direct.Store(true)
			} else {
				r.proxy.Store(&address)
			}
		},
		GotConn: func(httptrace.GotConnInfo) { r.connected.Store(true) },
	})
}

func (r *route) isEndpoint(host string) bool {
	return origin.Same(r.endpoint, &url.URL{Scheme: r.endpoint.Scheme, Host: host})
}

// failure names the endpoint, and the proxy if the request did not get past it.
func (r *route) failure() string {
	msg := "token request to " + r.endpoint.Host + " failed"
	if proxy := r.proxy.Load(); proxy != nil && !r.connected.Load() {
		msg += " via the proxy " + *proxy + " (check that it is up and allows that host)"
	}
	return msg
}

// strayed reports whether the base followed a redirect to another origin on the
// way to last, the request that was answered. Its URL alone does not tell, since
// a test's or a gateway's transport may rewrite that.
func (r *route) strayed(last *http.Request) bool {
	if last == nil || last.URL == nil {
		return false
	}
	for req := last; req.Response != nil; req = req.Response.Request { // http.Client's trail
		if before := req.Response.Request; before == nil || before.URL == nil || !origin.Same(before.URL, last.URL) {
			return true
		}
	}
	return r.direct.Load() && !r.isEndpoint(last.URL.Host)
}
