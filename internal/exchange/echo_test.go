package exchange_test

import (
	"encoding/base64"
	"encoding/json"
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

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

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
			{"id", testkit.Secret, testkit.Secret},
			{testkit.Secret, testkit.ID, testkit.Secret}, // swapped
			{"id", symbols, symbols},
		} {
			t.Run(name, func(t *testing.T) {
				var book testkit.LogBook
				var said string
				cfg := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
					request, _ := io.ReadAll(r.Body)
					said = echo(string(request), keys.hidden)
					body, err := json.Marshal(map[string]string{"error": said, "error_description": said, "error_uri": said})
					resp := testkit.Respond(400, string(body), "X-Echo", said)
					resp.Status, resp.Request, resp.Trailer = "400 "+said, r, http.Header{"X-Echo": {said}}
					return resp, err
				}))
				cfg.ClientID, cfg.ClientSecret, cfg.Logger = keys.id, keys.secret, book.Logger()

				_, err := cfg.Token(t.Context())

				re := testkit.RetrieveError(t, err)
				assert.Equal(t, "[redacted]", string(re.Body))
				assert.Nil(t, re.Response.Request, "its GetBody gives the secret")
				assert.NotContains(t, testkit.Exposed(err)+book.String(), said)
				testkit.RequireHidden(t, testkit.Exposed(err)+book.String(), keys.hidden)
			})
		}
	}
}

func TestShortSecretIsWithheld(t *testing.T) {
	cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"invalid_client","got":"k9z"}`))
	cfg.ClientSecret = "k9z"
	_, err := cfg.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrInvalidClient)
	assert.NotContains(t, testkit.Exposed(err), "k9z")
}

func TestSecretInANetworkFaultIsWithheld(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fault := fmt.Errorf("malformed MIME header line: %q", testkit.Secret)
		_, err := testkit.ConfigFor(testkit.Fail(fault)).Token(t.Context())
		require.EqualError(t, err, "dtauth: token request to reporting.fyber.com failed: [redacted] (gave up after 4 attempts)")
		require.NotErrorIs(t, err, fault)
	})
}

func TestTokenInAFailedReplyIsWithheld(t *testing.T) {
	const token = testkit.Token
	for _, step := range []testkit.RoundTripFunc{
		testkit.Answer(400, testkit.GoodReply, "X-Token", token),
		testkit.Answer(400, testkit.GoodReply[:40]),
		testkit.Answer(200, `{"error":"`+token+`","accessToken":"`+token+`"}`),
		testkit.Answer(200, `{"accessToken":"`+token+`","tokenType":"`+token+`"}`),
		testkit.Answer(200, `{"accessToken":"`+token+`","expiresIn":"`+token+`"}`),
		testkit.Answer(200, `{"accessToken":"`+token+`\n"}`),
		testkit.Answer(200, token),
	} {
		_, err := testkit.ConfigFor(step).Token(t.Context())
		require.Error(t, err)
		testkit.RequireHidden(t, testkit.Exposed(err), token)
	}
}
