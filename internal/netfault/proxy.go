package netfault

import (
	"errors"
	"net"
	"regexp"
)

// ProxyHint returns words that blame a proxy for err and say what to check, or "" if err
// does not look like a proxy's.
func ProxyHint(err error) string {
	switch {
	case !isFromProxy(err):
		return ""
	case metPlainHTTP(err):
		return "at a proxy that speaks plain HTTP (change the scheme of the proxy's URL from https:// to http://)"
	default:
		return "probably at a proxy (check that it is up and allows that host)"
	}
}

// net/http reports a proxy's refusal as the bare phrase of its status line, such
// as "Forbidden". Go's own errors start in lower case, or are all capitals.
var statusPhrase = regexp.MustCompile(`^([A-Z]+[a-z][^:]*|unknown status code)$`)

func isFromProxy(err error) bool {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Op == "proxyconnect" || op.Op == "socks connect"
	}
	return statusPhrase.MatchString(err.Error())
}
