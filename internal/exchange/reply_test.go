package exchange_test

import (
	"errors"
	"math"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// usableReplies maps a reply to the lifetime that it gives.
var usableReplies = map[string]time.Duration{
	`{"accessToken":"t","tokenType":"bearer","expiresIn":3600}`:            time.Hour,
	`{"accessToken":"t","tokenType":"BeArEr","expiresIn":60,"x":{"y":[]}}`: time.Minute,
	"\ufeff \r\n" + `{ "accessToken" : "t" , "expiresIn" : 60 }` + "\r\n":  time.Minute,
	`{"accessToken":"t"}`: time.Hour,
	`{"accessToken":"t","tokenType":null,"expiresIn":null,"error":null}`: time.Hour,
	`{"accessToken":"t","tokenType":"","error":""}`:                      time.Hour,
	`{"accessToken":"t","error":false}`:                                  time.Hour,
	`{"accessToken":"t","expiresIn":90.5}`:                               90500 * time.Millisecond,
	`{"accessToken":"t","expiresIn":1.2e2}`:                              2 * time.Minute,
	`{"accessToken":"t","expiresIn":"120"}`:                              2 * time.Minute,
	`{"accessToken":"t","expiresIn":" 120.0 "}`:                          2 * time.Minute,
	`{"accessToken":"t","expiresIn":5}`:                                  5 * time.Second,
	`{"accessToken":"t","expiresIn":0.25}`:                               250 * time.Millisecond,
	`{"accessToken":"t","expiresIn":9223372036854775808}`:                math.MaxInt32 * time.Second,
	`{"accessToken":"t","expiresIn":1e999}`:                              math.MaxInt32 * time.Second,
}

// unusableReplies maps a reply to the cause that the error names.
var unusableReplies = map[string]string{
	``:                                         "not JSON",
	`<html>Sign in to the Wi-Fi</html>`:        "not JSON",
	`{"accessToken":"t"`:                       "not JSON",
	`{"accessToken":"t"} {}`:                   "not JSON",
	`["t"]`:                                    "not an object",
	`null`:                                     "no token",
	`{}`:                                       "no token",
	`{"access_token":"t"}`:                     "no token",
	`{"accessToken":""}`:                       "no token",
	`{"accessToken":12}`:                       "no token",
	`{"accessToken":"a\r\nX-Evil: 1"}`:         "header",
	`{"accessToken":"a b"}`:                    "header",
	`{"accessToken":"a\u007f"}`:                "header",
	`{"accessToken":"é"}`:                      "header",
	`{"accessToken":"t","tokenType":"mac"}`:    "token type",
	`{"accessToken":"t","tokenType":1}`:        "token type",
	`{"accessToken":"t","expiresIn":0}`:        "not a positive number",
	`{"accessToken":"t","expiresIn":-1}`:       "not a positive number",
	`{"accessToken":"t","expiresIn":-1e999}`:   "not a positive number",
	`{"accessToken":"t","expiresIn":1e-30}`:    "not a positive number",
	`{"accessToken":"t","expiresIn":""}`:       "not a positive number",
	`{"accessToken":"t","expiresIn":"1h"}`:     "not a positive number",
	`{"accessToken":"t","expiresIn":"NaN"}`:    "not a positive number",
	`{"accessToken":"t","expiresIn":"Inf"}`:    "not a positive number",
	`{"accessToken":"t","expiresIn":"0x1p10"}`: "not a positive number",
	`{"accessToken":"t","expiresIn":true}`:     "not a positive number",
	`{"accessToken":"t","expiresIn":[60]}`:     "not a positive number",
}

func TestUsableReplies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for body, lifetime := range usableReplies {
			tok, err := testkit.ConfigFor(testkit.Answer(200, body, "Content-Type", "text/csv")).Token(t.Context())
			require.NoError(t, err, body)
			assert.Equal(t, "t", tok.AccessToken, body)
			assert.Equal(t, "Bearer", tok.Type(), body)
			assert.Equal(t, lifetime, time.Until(tok.Expiry), body)
			assert.Equal(t, max(1, int64(lifetime.Seconds())), tok.ExpiresIn, body)
			assert.True(t, tok.Valid(), body)
		}
	})
}

func TestUnusableReplies(t *testing.T) {
	for body, cause := range unusableReplies {
		tok, err := testkit.ConfigFor(testkit.Answer(200, body)).Token(t.Context())
		require.ErrorIs(t, err, dtauth.ErrInvalidResponse, body)
		require.ErrorContains(t, err, cause, body)
		assert.Nil(t, tok)
	}
}

func TestTokenThatExpiresOnTheWay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, err := testkit.ConfigFor(testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
			return testkit.Respond(200, `{"accessToken":"t","expiresIn":2}`), testkit.Sleep(r.Context(), 2*time.Second)
		})).Token(t.Context())
		require.ErrorIs(t, err, dtauth.ErrInvalidResponse)
		require.ErrorContains(t, err, "ran out")
	})
}

func TestReplyLimit(t *testing.T) {
	const limit = 1 << 20
	try := func(status, size int) (read int, err error) {
		rest := strings.NewReader(testkit.GoodReply + strings.Repeat(" ", size-len(testkit.GoodReply)))
		body := &testkit.WatchedBody{Reader: rest}
		_, err = testkit.ConfigFor(testkit.RoundTripFunc(func(*http.Request) (*http.Response, error) {
			return &http.Response{StatusCode: status, Body: body}, nil
		})).Token(t.Context())
		assert.EqualValues(t, 1, body.Closed.Load())
		return size - rest.Len(), err
	}

	_, err := try(200, limit)
	require.NoError(t, err)

	read, err := try(200, 3*limit)
	require.ErrorIs(t, err, dtauth.ErrInvalidResponse)
	require.ErrorContains(t, err, "1 MiB")
	assert.Equal(t, limit+1, read)

	read, err = try(403, 3*limit)
	assert.Equal(t, 403, testkit.RetrieveError(t, err).Response.StatusCode)
	assert.Equal(t, limit+1, read)
}

func FuzzReply(f *testing.F) {
	for body := range usableReplies {
		f.Add(body)
	}
	for body := range unusableReplies {
		f.Add(body)
	}
	f.Add(`{"error":"invalid_client","error_description":"` + testkit.Secret + `"}`)
	f.Add(`{"error":{"code":"a\nb"}}`)

	f.Fuzz(func(t *testing.T, body string) {
		start := time.Now()
		tok, err := testkit.ConfigFor(testkit.Answer(200, body)).Token(t.Context())
		if err != nil {
			_, refused := errors.AsType[*oauth2.RetrieveError](err)
			require.NotEqual(t, refused, errors.Is(err, dtauth.ErrInvalidResponse), "exactly one kind: %v", err)
			require.Regexp(t, `^[ -~]{1,200}$`, err.Error())
			require.Nil(t, tok)
			return
		}
		require.True(t, tok.Expiry.After(start))
		require.Positive(t, tok.ExpiresIn)
		require.Equal(t, "Bearer", tok.Type())
		require.Regexp(t, `^[!-~]+$`, tok.AccessToken)
	})
}
