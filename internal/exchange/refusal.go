package exchange

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
)

// maxKeptBody is how much of a refusal's body RetrieveError.Body holds.
const maxKeptBody = 4 << 10

// dtErrors are the codes that DT documents.
var dtErrors = map[string]struct {
	sentinel error
	advice   string
}{
	"invalid_client":         {fault.ErrInvalidClient, "check that the client ID and secret are current and the account is enabled"},
	"invalid_request":        {fault.ErrInvalidRequest, "check that the client ID and secret were copied whole"},
	"unsupported_grant_type": {fault.ErrUnsupportedGrantType, "check that GrantType suits TokenURL"},
	"internal_server_error":  {fault.ErrInternalServer, "the fault is at DT; try again later"},
}

var (
	plainCode     = regexp.MustCompile(`^[\w. -]{1,64}$`)
	mentionsToken = regexp.MustCompile(`(?i)access_?token`)
)

// refusal describes a reply that has an error field or a status outside 2xx.
func (e *Exchange) refusal(resp *http.Response, r *reply, k keys.Pair) error {
	status := resp.StatusCode
	retrieve := retrieveError(resp, r, k)
	f := &fault.Error{
		Causes:    []error{retrieve},
		Retryable: status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status/100 == 5,
	}

	answer := retrieve.Response.Status
	if plainCode.MatchString(retrieve.ErrorCode) {
		answer = strconv.Itoa(status) + " " + retrieve.ErrorCode
	}
	known, isKnown := dtErrors[retrieve.ErrorCode]
	advice := "check TokenURL and any proxy on the way"
	switch {
	case isKnown:
		advice = known.advice
		f.Causes, f.Final = append(f.Causes, known.sentinel), !f.Retryable
	case status/100 == 3:
		advice = "token requests follow no redirect; check TokenURL"
	case f.Retryable:
		advice = "try again later"
	}
	if errors.Is(f, fault.ErrInvalidClient) {
		advice += "; " + e.WhichKeys
	}
	keysRefused := errors.Is(f, fault.ErrInvalidClient) || errors.Is(f, fault.ErrInvalidRequest) || status == http.StatusUnauthorized
	if found := k.Suspicions(e.WhichKeys); keysRefused && len(found) > 0 {
		advice = "check the keys: " + strings.Join(found, ", and ")
	}
	f.Message = fmt.Sprintf("token endpoint answered %s: %s", answer, advice)
	return f
}

// retrieveError copies from a refusal what is safe to show. The response is
// rebuilt because the original leads back to the request, and so to the secret.
func retrieveError(resp *http.Response, r *reply, k keys.Pair) *oauth2.RetrieveError {
	filter := newEchoFilter(k)
	mayHoldToken := mentionsToken.Match(r.body) // then any part of the reply may repeat it
	unsafe := func(s string) bool { return mayHoldToken || filter.echoes(s) }
	keep := func(s string) string {
		if unsafe(s) {
			return fault.Redact(s)
		}
		return strings.Clone(s[:min(len(s), maxKeptBody)])
	}

	code := text(r.Error)
	if _, known := dtErrors[code]; !known {
		code = keep(code)
	}
	header := http.Header{}
	for name, values := range resp.Header {
		if !unsafe(name + ": " + strings.Join(values, " ")) {
			header[name] = values
		}
	}
	return &oauth2.RetrieveError{
		Response: &http.Response{
			Status:     strings.TrimSpace(strconv.Itoa(resp.StatusCode) + " " + http.StatusText(resp.StatusCode)),
			StatusCode: resp.StatusCode,
			Proto:      resp.Proto,
			ProtoMajor: resp.ProtoMajor,
			ProtoMinor: resp.ProtoMinor,
			Header:     header,
			Body:       http.NoBody,
		},
		Body:             []byte(keep(string(r.body))),
		ErrorCode:        code,
		ErrorDescription: keep(text(r.ErrorDescription)),
		ErrorURI:         keep(text(r.ErrorURI)),
	}
}

// retryAfter reads Retry-After in either of its forms. A date is set against
// the server's own clock where it gives one.
func retryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	until, err := http.ParseTime(value)
	if err != nil {
		return seconds(value)
	}
	now, err := http.ParseTime(h.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
}
