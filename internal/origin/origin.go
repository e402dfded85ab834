// Package origin decides which URLs may get a secret or a token.
package origin

import (
	"cmp"
	"net/http"
	"net/netip"
	"net/url"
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

// Strayed reports whether the trail of redirects that an http.Client leaves
// behind last crosses origins. A URL alone does not tell, since a transport may
// rewrite it or try a mirror.
func Strayed(last *http.Request) bool {
	if last == nil || last.URL == nil {
		return false // the transport left no trail
	}
	for req := last; req.Response != nil; req = req.Response.Request {
		before := req.Response.Request
		if before == nil || before.URL == nil {
			return true // there was a redirect, and nothing shows from where
		}
		if originOf(before.URL) != originOf(last.URL) {
			return true
		}
	}
	return false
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
	if o.host == "localhost" {
		return true
	}
	ip, err := netip.ParseAddr(o.host)
	return err == nil && ip.IsLoopback()
}
