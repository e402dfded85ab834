package dtauth_test

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

// exposed returns all that a program can show of err.
func exposed(err error) string {
	text := printed(err)
	if re, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		text += printed(re) + printed(*re.Response) + string(re.Body) + re.ErrorCode + re.ErrorDescription + re.ErrorURI
	}
	return text
}

func TestEchoedSecretsAreWithheld(t *testing.T) {
	echoes := map[string]func(request, secret string) string{
		"request":  func(request, _ string) string { return request },
		"secret":   func(_, secret string) string { return secret },
		"cut":      func(_, secret string) string { return secret[:20] },
		"upper":    func(_, secret string) string { return strings.ToUpper(secret) },
		"query":    func(_, secret string) string { return url.QueryEscape(secret) },
		"html":     func(_, secret string) string { return html.EscapeString(secret) },
		"base64":   func(_, secret string) string { return base64.StdEncoding.EncodeToString([]byte(secret)) },
		"base64+1": func(_, secret string) string { return base64.StdEncoding.EncodeToString([]byte("x" + secret)) },
		"base64+2": func(_, secret string) string { return base64.StdEncoding.EncodeToString([]byte("xx" + secret)) },
	}
	const symbols = `Q1&Z2<X3>K4"J5'V6+W7/Y8=P9&`
	for name, echo := range echoes {
		for _, keys := range []struct{ id, secret, hidden string }{
			{"id", testSecret, testSecret},
			{testSecret, testID, testSecret}, // swapped
			{"id", symbols, symbols},
		} {
			t.Run(name, func(t *testing.T) {
				var book logBook
				var said string
				cfg := configFor(roundTripFunc(func(r *http.Request) (*http.Response, error) {
					request, _ := io.ReadAll(r.Body)
					said = echo(string(request), keys.hidden)
					body, err := json.Marshal(map[string]string{"error": said, "error_description": said, "error_uri": said})
					resp := respond(400, string(body), "X-Echo", said)
					resp.Status, resp.Request, resp.Trailer = "400 "+said, r, http.Header{"X-Echo": {said}}
					return resp, err
				}))
				cfg.ClientID, cfg.ClientSecret, cfg.Logger = keys.id, keys.secret, book.logger()

				_, err := cfg.Token(t.Context())

				re := retrieveError(t, err)
				assert.Equal(t, "[redacted]", string(re.Body))
				assert.Nil(t, re.Response.Request, "its GetBody gives the secret")
				assert.NotContains(t, exposed(err)+book.String(), said)
				requireHidden(t, exposed(err)+book.String(), keys.hidden)
			})
		}
	}
}

func TestShortSecretIsWithheld(t *testing.T) {
	cfg := configFor(answer(400, `{"error":"invalid_client","got":"k9z"}`))
	cfg.ClientSecret = "k9z"
	_, err := cfg.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrInvalidClient)
	assert.NotContains(t, exposed(err), "k9z")
}

func TestSecretInANetworkFaultIsWithheld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fault := fmt.Errorf("malformed MIME header line: %q", testSecret)
		_, err := configFor(fail(fault)).Token(t.Context())
		require.EqualError(t, err, "dtauth: token request failed: [redacted]")
		require.NotErrorIs(t, err, fault)
	})
}

func TestTokenInAFailedReplyIsWithheld(t *testing.T) {
	const token = "tok-Jr5Wn8Bq2Xe"
	for _, step := range []roundTripFunc{
		answer(400, goodReply, "X-Token", token),
		answer(400, goodReply[:40]),
		answer(200, `{"error":"`+token+`","accessToken":"`+token+`"}`),
		answer(200, `{"accessToken":"`+token+`","tokenType":"`+token+`"}`),
		answer(200, `{"accessToken":"`+token+`","expiresIn":"`+token+`"}`),
		answer(200, `{"accessToken":"`+token+`\n"}`),
		answer(200, token),
	} {
		_, err := configFor(step).Token(t.Context())
		require.Error(t, err)
		requireHidden(t, exposed(err), token)
	}
}

func TestPrintedConfigHidesKeys(t *testing.T) {
	for _, cfg := range []dtauth.Config{
		{ClientID: testID, ClientSecret: testSecret},
		{ClientID: testSecret, ClientSecret: testID},
		{TokenURL: "https://u:" + testSecret + "@example.com/?s=" + testSecret},
		{TokenURL: testSecret, APIOrigins: []string{testSecret}},
	} {
		text := printed(cfg) + printed(&cfg) + printed([]dtauth.Config{cfg}) + printed(struct{ DT dtauth.Config }{cfg})
		requireHidden(t, text, testSecret)
	}
	assert.Equal(t,
		"dtauth.Config[ClientID=[redacted] ClientSecret= Credentials=false "+
			"TokenURL=https://reporting.fyber.com/auth/v1/token GrantType= APIOrigins=[https://example.com] Timeout=0s]",
		fmt.Sprint(dtauth.Config{ClientID: testID, TokenURL: dtauth.ReportingTokenURL, APIOrigins: []string{"https://example.com"}}))
}
