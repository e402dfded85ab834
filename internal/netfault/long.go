package netfault

import (
	"crypto/tls"
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
)

// net/http quotes a line that it cannot parse, whole, so a server can make an error of many
// megabytes. Such an error is shortened before anything else reads it.

const (
	// maxText is the most that a text may take once it is escaped, as a log handler does. No
	// error or log line tells of more than two failures, so each stays under 4 KiB.
	maxText = 800

	maxEnd = 300 // bytes that are kept of each end of a longer text, before it is escaped
)

func isLongText(text string) bool { return len(text) > maxText || len(strconv.Quote(text)) > maxText }

// ShortText returns text, or only its two ends if it is long.
//
// A part of a secret could not be recognised later, so no part is kept of anything that may be
// one. The cuts fall between words, which keeps a key or a URL whole or not at all. And all
// that is in quotes goes, since a proxy's password is known only by the words around it.
func ShortText(text string) string {
	if !isLongText(text) {
		return text
	}
	beforeQuotes, _, _ := strings.Cut(text, `"`)
	afterQuotes := text[strings.LastIndexByte(text, '"')+1:]
	for size := maxEnd; ; size /= 2 {
		head := beforeQuotes[:min(size, len(beforeQuotes))]
		head = head[:strings.LastIndexByte(head, ' ')+1]
		_, tail, _ := strings.Cut(afterQuotes[max(0, len(afterQuotes)-size):], " ")
		if short := strings.TrimSpace(head + "[...] " + tail); !isLongText(short) {
			return short
		}
	}
}

// Shorten returns err, or a stand-in if it or any cause is long. That matches all that err does
// by errors.Is, and has err's causes, each shortened in turn.
func Shorten(err error) error {
	if _, isOurs := err.(*fault.Error); isOurs || !isLong(err) { //nolint:errorlint // a wrapper's text is not ours
		return err
	}
	if op, ok := err.(*net.OpError); ok { //nolint:errorlint // callers look for this type, and a copy can have it
		short := *op
		if short.Err = Shorten(op.Err); !isLongText(short.Error()) {
			return &short
		}
	}

	s := newStandIn(ShortText(err.Error()), err)
	if isSafe(err) {
		s.causes = []error{err} // for errors.As
	} else {
		for _, cause := range fault.Beneath(err) {
			s.causes = append(s.causes, Shorten(cause))
		}
	}
	if own, ok := errors.AsType[*fault.Error](err); ok {
		s.causes = append(s.causes, own) // DT's refusal, which only an As method may lead to
	}
	s.isLasting = slices.ContainsFunc(s.causes, IsLasting) // which the cut may have taken out of the text
	return s
}

func isLong(err error) bool {
	isLongCause := func(cause error) bool { return !isSafe(cause) && isLong(cause) }
	return isLongText(err.Error()) || !isSafe(err) && slices.ContainsFunc(fault.Beneath(err), isLongCause)
}

// isSafe reports whether err itself can hold no key, signed URL or password, so that neither it
// nor its causes need a look. A token request's error has had one. A certificate comes before
// anything is sent.
func isSafe(err error) bool {
	switch err.(type) { //nolint:errorlint // the caller makes the walk
	case *fault.Error, *oauth2.RetrieveError, *tls.CertificateVerificationError:
		return true
	}
	return false
}

// A standIn takes the place of an error whose text cannot be shown. It answers errors.Is as
// that does, and gives out only the causes that it is given.
type standIn struct {
	text      string
	causes    []error
	isLasting bool
	is        func(error) bool // a function, which fmt cannot see into
}

func newStandIn(text string, original error) *standIn {
	return &standIn{text: text, is: func(target error) bool { return errors.Is(original, target) }}
}

func (s *standIn) Error() string        { return s.text }
func (s *standIn) Unwrap() []error      { return s.causes }
func (s *standIn) Is(target error) bool { return s.is(target) }
