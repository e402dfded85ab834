package exchange

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"time"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/origin"
	"github.com/dtauth/dtauth/internal/post"
	"github.com/dtauth/dtauth/internal/span"
)

type tokenRequestKey struct{}

// IsTokenRequest reports whether req comes from this package, so that a dtauth
// transport beneath the client does not try to authorize it.
func IsTokenRequest(req *http.Request) bool { return req.Context().Value(tokenRequestKey{}) != nil }

// attempt makes one token request. It extends h by any Retry-After at once.
func (e *Exchange) attempt(ctx context.Context, k keys.Pair, h *hold) (Grant, error) {
	req, err := e.newRequest(ctx, k)
	if err != nil {
		return Grant{}, fault.New("cannot make the token request", err)
	}
	// If the last request went unanswered, its connection may be dead. HTTP/2
	// would keep using it, even after a cancel; Close makes this its last use.
	lastWentUnanswered := e.unanswered.Swap(true)
	req.Close = lastWentUnanswered

	client := *e.Client
	client.CheckRedirect = func(*http.Request, []*http.Request) error {
		return http.ErrUseLastResponse // a 307 or 308 would send the secret on
	}
	sent := time.Now()
	resp, err := client.Do(req)
	if err != nil {
		return Grant{}, e.networkFault(err, k)
	}
	defer resp.Body.Close()
	h.extend(span.RetryAfter(resp.Header))

	body, readErr := io.ReadAll(io.LimitReader(resp.Body, maxReply+1))
	if readErr == nil {
		e.unanswered.Store(false)
	}
	r := parseReply(body)
	switch {
	case origin.Strayed(resp.Request):
		return Grant{}, fault.InvalidResponse("it came from another origin, by a redirect that the base transport followed; check TokenURL")
	case resp.StatusCode/100 != 2 || r.refused():
		return Grant{}, e.refusal(resp, r, k) // the status stands even if the body broke off
	case readErr != nil:
		return Grant{}, e.networkFault(readErr, k)
	}
	return r.grant(sent, time.Now())
}

// newRequest returns a token request that IsTokenRequest knows.
func (e *Exchange) newRequest(ctx context.Context, k keys.Pair) (*http.Request, error) {
	body, _ := json.Marshal(struct { // strings always marshal
		GrantType    string `json:"grant_type"`
		ClientID     string `json:"client_id"`
		ClientSecret string `json:"client_secret"`
	}{e.GrantType, k.ID, k.Secret})
	ctx = context.WithValue(ctx, tokenRequestKey{}, true)
	req, err := post.JSON(ctx, e.URL.String(), body)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", "application/json")
	return req, nil
}
