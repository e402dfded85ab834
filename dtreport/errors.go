package dtreport

import (
	"context"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"time"
	"unicode"
)

// Errors for [errors.Is]. Those of package dtauth and of the context match too.
var (
	// ErrInvalidQuery means that nothing was sent, as DT would give no report for it.
	ErrInvalidQuery = errors.New("dtreport: invalid query")

	// ErrExpired means that the report can no longer be fetched. Order it again.
	ErrExpired = errors.New("the signed URL expired")

	// ErrNotCSV means that something else came in the report's place, such as a
	// web filter's page or a message, or that [Report.Rows] cannot read the file.
	ErrNotCSV = errors.New("not CSV")
)

// An OrderError is DT's refusal of an order. Find it with [errors.As].
type OrderError struct {
	StatusCode int
	RetryAfter time.Duration // as DT asked, or 0
	Message    string        // the start of DT's answer, safe to print
}

func (e *OrderError) Error() string {
	return fmt.Sprintf("DT answered %d: %s", e.StatusCode, e.Message)
}

var queryString = regexp.MustCompile(`\?[^\s"]+`)

// printable cleans text that may quote a server. Query strings are cut, since
// anyone who has a signed URL's can read the report. Control characters are
// replaced, since a terminal would act on them.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, queryString.ReplaceAllString(text, "?..."))
}

// quoteStart quotes the start of what the file host sent. That may repeat a part
// of the signed URL's query with no "?" before it, which printable would miss.
func quoteStart(text, signedURL string) string {
	const shortestSecret = 8 // a shorter value, such as "host", may be an ordinary word
	_, query, _ := strings.Cut(signedURL, "?")
	for parameter := range strings.SplitSeq(query, "&") {
		_, value, _ := strings.Cut(parameter, "=")
		unescaped, _ := url.QueryUnescape(value)
		for _, spelling := range []string{url.QueryEscape(value), value, unescaped} {
			if len(spelling) >= shortestSecret {
				text = strings.ReplaceAll(text, spelling, "...")
			}
		}
	}
	oneLine := strings.Join(strings.Fields(text), " ")
	return fmt.Sprintf("%.100q", printable(oneLine))
}

// safe returns the error of a request or a read, fit to show. One that needs
// cleaning loses its causes, which would give away the same text.
func safe(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ended(ctx)
	}
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err // without the URL
	}
	if text := printable(err.Error()); text != err.Error() {
		return errors.New(text)
	}
	return err
}

// ended reads as the cause of ctx's end, and matches ctx.Err() as well.
func ended(ctx context.Context) error {
	cause := context.Cause(ctx)
	return &rewordedError{text: cause.Error(), causes: []error{cause, ctx.Err()}}
}

// A rewordedError matches its causes by errors.Is and errors.As, but shows its
// own text in place of theirs.
type rewordedError struct {
	text   string
	causes []error
}

func (e *rewordedError) Error() string   { return e.text }
func (e *rewordedError) Unwrap() []error { return e.causes }
