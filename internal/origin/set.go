package origin

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
)

// A Set holds the origins where the token may go, as the Config spells them.
type Set []*url.URL

// NewSet checks the Config's fields of these names, and returns their origins.
func NewSet(tokenURL string, apiOrigins []string) (Set, error) {
	u, err := ParseEndpoint("TokenURL", tokenURL)
	if err != nil {
		return nil, err
	}
	allowed := Set{u}
	for i, raw := range apiOrigins {
		field := fmt.Sprintf("APIOrigins[%d]", i)
		u, err := ParseEndpoint(field, raw)
		if err != nil {
			return nil, err
		}
		hasPath := u.Path != "" && u.Path != "/"
		if hasPath || u.RawQuery != "" || u.Fragment != "" {
			return nil, fault.InvalidConfig(field + " must be a scheme, host and port only, with no path or query")
		}
		allowed = append(allowed, u)
	}
	return allowed, nil
}

// TokenURL returns the URL that the Set was made for, which must not be changed.
func (allowed Set) TokenURL() *url.URL { return allowed[0] }

// ParseEndpoint accepts a URL that is safe to send a secret or a token to. Its
// errors do not quote the value, which may be a misplaced secret.
func ParseEndpoint(field, raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Hostname() == "" {
		return nil, fault.InvalidConfig(field + " is not a full URL, such as https://reporting.fyber.com")
	}
	o := originOf(u)
	localHTTP := o.scheme == "http" && o.loopback()
	port, err := strconv.ParseUint(o.port, 10, 16)
	switch {
	case o.scheme != "https" && !localHTTP:
		return nil, fault.InvalidConfig(field + " must be https; plain http is for loopback only")
	case err != nil || port == 0:
		return nil, fault.InvalidConfig(field + " has a port outside 1-65535")
	case u.User != nil:
		return nil, fault.InvalidConfig(field + " must not hold a user name or password")
	case strings.Contains(o.host, "*"):
		return nil, fault.InvalidConfig(field + " must name one host; wildcards are not supported")
	}
	return u, nil
}

// Admits reports whether req, and every request that was redirected on the way
// to it, is for one of the origins. An outside host must not get to choose
// which of DT's URLs is called with the token.
func (allowed Set) Admits(req *http.Request) bool {
	for req != nil && req.URL != nil && allowed.Contains(req.URL) {
		if req.Response == nil {
			return true
		}
		req = req.Response.Request
	}
	return false
}

// Contains reports whether u is on one of the origins.
func (allowed Set) Contains(u *url.URL) bool {
	// Nearly every request spells its origin as the Config does, and working
	// out the canonical form would be most of dtauth's cost per request.
	for _, a := range allowed {
		if a.Host == u.Host && a.Scheme == u.Scheme {
			return true
		}
	}
	o := originOf(u)
	return slices.ContainsFunc(allowed, func(a *url.URL) bool { return originOf(a) == o })
}
