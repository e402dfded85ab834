package dtauth

import (
	"cmp"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// An origin is a URL's scheme, host and port, spelled one way so that == works.
type origin struct{ scheme, host, port string }

func originOf(u *url.URL) origin {
	o := origin{lowerASCII(u.Scheme), lowerASCII(u.Hostname()), u.Port()}
	switch {
	case o.port != "":
		o.port = cmp.Or(strings.TrimLeft(o.port, "0"), "0")
	case o.scheme == "https":
		o.port = "443"
	case o.scheme == "http":
		o.port = "80"
	}
	if strings.Contains(o.host, ":") {
		if ip, err := netip.ParseAddr(o.host); err == nil {
			o.host = ip.String()
		}
	}
	return o
}

// lowerASCII leaves other letters alone: Unicode rules would turn "İ" into
// "i", and so make two different hosts equal.
func lowerASCII(s string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, s)
}

func (o origin) loopback() bool {
	ip, err := netip.ParseAddr(o.host)
	return o.host == "localhost" || err == nil && ip.IsLoopback()
}

// origins are the places where the token may go, as the Config spells them.
type origins []*url.URL

func allowedOrigins(tokenURL string, apiOrigins []string) (origins, error) {
	u, err := parseEndpoint("TokenURL", tokenURL)
	if err != nil {
		return nil, err
	}
	allowed := origins{u}
	for i, raw := range apiOrigins {
		field := fmt.Sprintf("APIOrigins[%d]", i)
		u, err := parseEndpoint(field, raw)
		if err != nil {
			return nil, err
		}
		if u.Path != "" && u.Path != "/" || u.RawQuery != "" || u.Fragment != "" {
			return nil, invalidConfig(field + " must be a scheme, host and port only, with no path or query")
		}
		allowed = append(allowed, u)
	}
	return allowed, nil
}

// parseEndpoint accepts a URL that is safe to send a secret or a token to. Its
// errors do not quote the value, which may be a misplaced secret.
func parseEndpoint(field, raw string) (*url.URL, error) {
	u, err := url.Parse(raw)
	if err != nil || u.Hostname() == "" {
		return nil, invalidConfig(field + " is not a full URL, such as https://reporting.fyber.com")
	}
	o := originOf(u)
	port, err := strconv.ParseUint(o.port, 10, 16)
	switch {
	case o.scheme != "https" && (o.scheme != "http" || !o.loopback()):
		return nil, invalidConfig(field + " must be https; plain http is for loopback only")
	case err != nil || port == 0:
		return nil, invalidConfig(field + " has a port outside 1-65535")
	case u.User != nil:
		return nil, invalidConfig(field + " must not hold a user name or password")
	case strings.Contains(o.host, "*"):
		return nil, invalidConfig(field + " must name one host; wildcards are not supported")
	}
	return u, nil
}

// admit reports whether req, and every request that was redirected on the way
// to it, is for one of the origins. An outside host must not get to choose
// which of DT's URLs is called with the token.
func (allowed origins) admit(req *http.Request) bool {
	for req != nil && req.URL != nil && allowed.contain(req.URL) {
		if req.Response == nil {
			return true
		}
		req = req.Response.Request
	}
	return false
}

func (allowed origins) contain(u *url.URL) bool {
	// Nearly every request spells its origin as the Config does, and working
	// out the canonical form would be most of this package's cost per request.
	for _, a := range allowed {
		if a.Host == u.Host && a.Scheme == u.Scheme {
			return true
		}
	}
	o := originOf(u)
	return slices.ContainsFunc(allowed, func(a *url.URL) bool { return originOf(a) == o })
}
