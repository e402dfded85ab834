package netfault

import (
	"errors"
	"net/url"
	"regexp"
	"slices"

	"github.com/dtauth/dtauth/internal/fault"
)

// Withhold returns err, or a stand-in if err tells of a URL that cannot be parsed. That is
// how a transport's Proxy function fails, and url.Parse's error quotes the password. The
// whole text goes, since a part of the password can be outside the quoted URL too.
func Withhold(err error) error {
	if !tellsOfBadURL(err) {
		return err
	}
	return &withheld{is: func(target error) bool { return errors.Is(err, target) }}
}

// A withheld error answers errors.Is as the original does. It has no Unwrap or As, which
// would give the password out again.
type withheld struct {
	is func(error) bool // a function, which fmt cannot see into
}

func (w *withheld) Is(target error) bool { return w.is(target) }

func (w *withheld) Error() string {
	return "a URL cannot be parsed, probably the proxy's; it is not shown, as it may hold a password"
}

// tellsOfBadURL looks at each cause too, since a wrapper need not repeat what it wraps.
func tellsOfBadURL(err error) bool {
	if err == nil {
		return false
	}
	// A token request's error is safe already, so only what stands beside it is judged.
	if isA[*fault.Error](err) {
		_, isThatError := err.(*fault.Error) //nolint:errorlint // this is the walk that errors.As would make
		return !isThatError && slices.ContainsFunc(fault.Beneath(err), tellsOfBadURL)
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok && urlErr.Op == "parse" {
		return true
	}
	text := badRedirect.ReplaceAllString(err.Error(), "")
	if len(text) <= maxCertificateText {
		text = badCertificate.ReplaceAllString(text, "")
	}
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

// maxCertificateText is the length of the longest text that badCertificate is stripped from.
// Stripping takes quadratic time, since each match can scan the rest of the text, and a server
// can choose the text. A longer one is judged whole, which errs towards hiding it.
const maxCertificateText = 8 << 10
