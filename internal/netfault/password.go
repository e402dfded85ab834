package netfault

import (
	"errors"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
)

// withhold returns err, or a stand-in with no causes if err may show a proxy's password. The
// whole text goes, since a part of the password can be anywhere in it.
func withhold(err error, requestURL string) error {
	variable, isRaw := rawProxyVariable(requestURL)
	switch {
	case isRaw && failedToReachProxy(err):
		s := newStandIn("cannot connect to the proxy: the password in "+variable+" must be percent-encoded, "+
			"since a raw #, / or ? makes a part of it pass for the host; the cause is not shown, as it may hold that part", err)
		s.isLasting = IsLasting(err)
		return s
	case tellsOfBadURL(err):
		return newStandIn("a URL cannot be parsed, probably the proxy's; it is not shown, as it may hold a password", err)
	}
	return err
}

// rawProxyVariable returns the variable that names the proxy for a URL, and whether it has a
// character that ends a URL's host before the @ that ends its password.
func rawProxyVariable(requestURL string) (name string, isRaw bool) {
	name = "HTTPS_PROXY"
	if strings.HasPrefix(requestURL, "http:") {
		name = "HTTP_PROXY"
	}
	if os.Getenv(name) == "" {
		name = strings.ToLower(name)
	}
	value := proxyScheme.ReplaceAllString(os.Getenv(name), "")
	login := value[:max(0, strings.LastIndexByte(value, '@'))]
	return name, strings.ContainsAny(login, "#/?")
}

var proxyScheme = regexp.MustCompile(`^\w+://`)

// failedToReachProxy goes by net/http's words, which outlast a wrapper that drops the type.
func failedToReachProxy(err error) bool {
	if fault.IsOurs(err) {
		return false
	}
	text := err.Error()
	return strings.Contains(text, "proxyconnect ") || strings.Contains(text, "socks connect ") ||
		slices.ContainsFunc(fault.Beneath(err), failedToReachProxy)
}

// proxyLogin matches the name of the header that carries a proxy's password, however a page
// escapes its hyphen.
var proxyLogin = regexp.MustCompile(`(?i)proxy([-_]|%2d|&#\w+;)authorization`)

// MentionsProxyLogin reports whether a page may repeat a proxy's password, as Squid's error
// page did up to 7.1. The password is encoded there, so all of such a page must be left out.
func MentionsProxyLogin(page string) bool { return proxyLogin.MatchString(page) }

// tellsOfBadURL reports whether err tells of a URL that cannot be parsed. That is how a
// transport's Proxy function fails, and url.Parse's error quotes the password. It looks at
// each cause too, since a wrapper need not repeat what it wraps.
func tellsOfBadURL(err error) bool {
	if isSafe(err) {
		return false
	}
	if isA[*fault.Error](err) { // whose words are in this one's, so only what stands beside it is judged
		return slices.ContainsFunc(fault.Beneath(err), tellsOfBadURL)
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok && urlErr.Op == "parse" {
		return true
	}
	text := badRedirect.ReplaceAllString(err.Error(), "")
	text = badCertificate.ReplaceAllString(text, "")
	return parseReason.MatchString(text) || slices.ContainsFunc(fault.Beneath(err), tellsOfBadURL)
}

// parseReason matches net/url's reasons for refusing a URL, which is how its error is known
// once %v has taken the type away. The quoted URL is no guide: it may lack a scheme, and a
// # in the password cuts it off before the @.
var parseReason = regexp.MustCompile(`invalid port .* after host|invalid URL escape|invalid character .* in host name|` +
	`net/url: invalid|missing protocol scheme|first path segment in URL|invalid URI for request|` +
	`invalid IP-literal|missing '\]' in host|invalid host: ParseAddr`)

// badRedirect matches http.Client's error for a server's URL, which no proxy is to blame for.
var badRedirect = regexp.MustCompile(`failed to parse Location header .*`)

// badCertificate matches crypto/x509's errors for a name in a certificate, which quote the
// name and may give url.Parse's reason. With (?U) a match ends as early as it can, so that a
// proxy's error later in the line is still seen.
var badCertificate = regexp.MustCompile(`(?U)x509: cannot parse URI .*": (invalid domain|` + parseReason.String() + `)|` +
	`x509: failed to parse \w+ constraint .*".*"`)
