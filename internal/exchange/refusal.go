package exchange

import (
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/netfault"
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
	if known, ok := dtErrors[retrieve.ErrorCode]; ok {
		f.Causes = append(f.Causes, known.sentinel)
		f.Final = !f.Retryable // the code shows that this is DT's word, and not a proxy's
	}

	answer := retrieve.Response.Status
	if plainCode.MatchString(retrieve.ErrorCode) {
		answer = strconv.Itoa(status) + " " + retrieve.ErrorCode
	}
	f.Message = fmt.Sprintf("token endpoint answered %s: %s", answer, e.advice(status, retrieve.ErrorCode, f.Retryable, k))
	return f
}

// advice says what to check after a refusal, as exactly as it can.
func (e *Exchange) advice(status int, code string, retryable bool, k keys.Pair) string {
	known, isKnown := dtErrors[code]
	invalidClient := errors.Is(known.sentinel, fault.ErrInvalidClient)
	keysRefused := invalidClient || errors.Is(known.sentinel, fault.ErrInvalidRequest) || status == http.StatusUnauthorized
	suspicions := k.Suspicions(e.WhichKeys)
	switch {
	case keysRefused && len(suspicions) > 0:
		return "check the keys: " + strings.Join(suspicions, ", and ")
	case invalidClient:
		return known.advice + "; " + e.WhichKeys
	case isKnown:
		return known.advice
	case status/100 == 3:
		return "token requests follow no redirect; check TokenURL"
	case retryable:
		return "try again later"
	default:
		return "check TokenURL and any proxy on the way"
	}
}

// retrieveError copies from a refusal what is safe to show. The response is
// rebuilt because the original leads back to the request, and so to the secret.
func retrieveError(resp *http.Response, r *reply, k keys.Pair) *oauth2.RetrieveError {
	filter := newEchoFilter(k)
	// If the body may hold a token or a proxy's password, any part of the reply may repeat it.
	isAllUnsafe := mentionsToken.Match(r.body) || netfault.MentionsProxyLogin(string(r.body))
	unsafe := func(s string) bool { return isAllUnsafe || filter.echoes(s) || netfault.MentionsProxyLogin(s) }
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
