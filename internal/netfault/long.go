package netfault

import (
	"errors"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
)

// net/http quotes a line that it cannot parse, whole, so a server can make an error of many
// megabytes. Such a flood is replaced before anything reads it. Any other error is judged and
// redacted whole, since a part of a secret could not be recognised, and is cut last.

const (
	maxJudged = 8 << 10

	// maxShown is the most that a text may take once it is escaped, as a log handler does. No
	// error or log line tells of more than two failures, so each stays under 4 KiB.
	maxShown = 800
)

// WithoutFlood returns err, or a stand-in if it or any cause is a flood. That has fixed words,
// and err's causes, each without its flood in turn.
func WithoutFlood(err error) error {
	if !hasFlood(err) {
		return err
	}
	s := newStandIn("an error of more than 8 KiB is not shown; a server may have sent a malformed answer", err)
	for _, cause := range fault.Beneath(err) {
		s.causes = append(s.causes, WithoutFlood(cause))
	}
	if op, ok := err.(*net.OpError); ok && hasFlood(op.Err) { //nolint:errorlint // callers look for this type, and a copy can have it
		s.causes[0] = &net.OpError{Op: op.Op, Net: op.Net, Source: op.Source, Addr: op.Addr, Err: s.causes[0]}
	}
	if own, ok := errors.AsType[*fault.Error](err); ok {
		s.causes = append(s.causes, own) // DT's refusal, which only an As method may lead to
	}
	if isSafe(err) {
		s.safe = err
	}
	s.isLasting = slices.ContainsFunc(s.causes, IsLasting)
	return s
}

func hasFlood(err error) bool {
	return !fault.IsOurs(err) && (len(err.Error()) > maxJudged || slices.ContainsFunc(fault.Beneath(err), hasFlood))
}

// ShortText returns text, or only its two ends if it is long. Any secret must be gone from it.
func ShortText(text string) string {
	short := text
	for end := min(len(text), maxShown) * 9 / 20; len(strconv.Quote(short)) > maxShown; end /= 2 {
		short = strings.ToValidUTF8(text[:end]+" [...] "+text[len(text)-end:], "")
	}
	return short
}
