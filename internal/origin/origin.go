// Package origin decides which URLs may get a secret or a token.
package origin

import (
	"cmp"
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

// Same reports whether two URLs have one origin.
func Same(a, b *url.URL) bool { return originOf(a) == originOf(b) }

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
