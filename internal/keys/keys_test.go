package keys_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// sentKeys returns the ID and secret that a token request from cfg carries.
func sentKeys(t *testing.T, cfg dtauth.Config) [2]string {
	t.Helper()
	var sent map[string]string
	cfg.HTTPClient = &http.Client{Transport: testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		return testkit.Respond(200, testkit.GoodReply), json.NewDecoder(r.Body).Decode(&sent)
	})}
	_, err := cfg.Token(t.Context())
	require.NoError(t, err)
	return [2]string{sent["client_id"], sent["client_secret"]}
}

func TestKeysAreTrimmedAndOtherwiseSentAsGiven(t *testing.T) {
	for given, want := range map[string]string{
		" \tkey\r\n":                        "key",
		"\ufeff\u200bkey\u00a0\u2060\x00":   "key",
		"\u202a\u3164key\ufe0f\u00ad\u2800": "key",
		"\"k e\ny\u200b<é>\"":               "\"k e\ny\u200b<é>\"",
	} {
		assert.Equal(t, [2]string{want, want}, sentKeys(t, dtauth.Config{ClientID: given, ClientSecret: given}))
		assert.Equal(t, [2]string{want, want}, sentKeys(t, dtauth.Config{
			Credentials: func(context.Context) (string, string, error) { return given, given, nil },
		}))
	}
}

func TestRefusalNamesWhatLooksWrong(t *testing.T) {
	head, tail := testkit.Secret[:40], testkit.Secret[40:]
	for _, tc := range []struct{ id, secret, want string }{
		{testkit.ID, head + "\r\n" + tail, "the secret has a line break inside"},
		{testkit.ID, head + "\u2028" + tail, "the secret has a line break inside"},
		{testkit.ID, head + " " + tail, "the secret has a space or an invisible character inside"},
		{testkit.ID, `"` + testkit.Secret + `"`, "the secret has quotes around it"},
		{testkit.ID, "'" + testkit.Secret + "'\n", "the secret has quotes around it"},
		{testkit.ID, "“" + testkit.Secret + "”", "the secret has quotes around it"},
		{testkit.ID, testkit.Secret + "’", "the secret has quotes around it"},
		{"`" + testkit.ID + "`", testkit.Secret, "the client ID has quotes around it"},
		{testkit.ID, "[redacted]", "the secret is the placeholder from a printed Config"},
		{testkit.Secret, testkit.ID, "the client ID and the secret look swapped"},
		{testkit.ID, `"` + head + "\n" + tail + `"`, "the secret has a line break inside, and the secret has quotes around it"},
	} {
		for _, code := range []string{"invalid_client", "invalid_request"} {
			cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"`+code+`"}`))
			cfg.ClientID, cfg.ClientSecret = tc.id, tc.secret
			_, err := cfg.Token(t.Context())
			require.EqualError(t, err, "dtauth: token endpoint answered 400 "+code+": check the keys: "+tc.want)
			testkit.RequireHidden(t, testkit.Exposed(err), testkit.Secret)
		}
	}
}

func TestRefusalOfAShortSecretDoesNotBlameGoodKeys(t *testing.T) {
	for _, secret := range []string{"${DT_SECRET}", "/run/secrets/dt_secret", "changeme", testkit.Secret[:76]} {
		cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"invalid_client"}`))
		cfg.ClientSecret = secret
		_, err := cfg.Token(t.Context())
		require.EqualError(t, err, "dtauth: token endpoint answered 400 invalid_client: check the keys: the secret is far shorter than DT's, "+
			`and may be a placeholder, a path or a cut-off paste; reports need the DT Console's "Advanced Reporting API" keys`)
		assert.Equal(t, secret, sentKeys(t, cfg)[1], "it is still sent")
	}
}

func TestRefusalOfAWrappedKeyDoesNotBlameTheKey(t *testing.T) {
	const advice = " still looks wrapped in JSON or in NAME=value; give the value alone"
	for _, wrapper := range []string{
		`{"secret":"%s"}`, "{\n  \"client_secret\": \"%s\"\n}", `["%s"]`, `[{"value":"%s"}]`, `{'secret': '%s'}`, `"{\"secret\":\"%s\"}"`,
		`"secret": "%s"`, "secret: %s", "DT_CLIENT_SECRET=%s", `export DT_CLIENT_SECRET="%s"`, "dt.secret = '%s'", `"SECRET=%s"`,
	} {
		cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"invalid_client"}`))
		cfg.ClientSecret = fmt.Sprintf(wrapper, testkit.Secret)
		_, err := cfg.Token(t.Context())
		require.EqualError(t, err, "dtauth: token endpoint answered 400 invalid_client: check the keys: the secret"+advice, wrapper)
		testkit.RequireHidden(t, testkit.Exposed(err), testkit.Secret)
		assert.Equal(t, cfg.ClientSecret, sentKeys(t, cfg)[1], "it is sent as given")

		cfg.ClientID, cfg.ClientSecret = fmt.Sprintf(wrapper, testkit.ID), testkit.Secret
		_, err = cfg.Token(t.Context())
		require.ErrorContains(t, err, "check the keys: the client ID"+advice, wrapper)
	}
}

func TestKeysThatOnlyResembleAWrappingAreNotCalledWrapped(t *testing.T) {
	for _, key := range []string{"bWFkZVVw=", "bWFkZQ==", `"bWFkZVVw="`, "{{secret}}", "${DT_SECRET}", "[redacted]", "arn:aws:made-up", `C:\keys\dt`, testkit.Secret + "=x"} {
		cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"invalid_client"}`))
		cfg.ClientSecret = key
		_, err := cfg.Token(t.Context())
		require.ErrorIs(t, err, dtauth.ErrInvalidClient)
		assert.NotContains(t, err.Error(), "wrapped", key)
	}
}

func TestKeysAreNotBlamedForOtherRefusals(t *testing.T) {
	cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"unsupported_grant_type"}`))
	cfg.ClientSecret = `"` + testkit.Secret + `"`
	_, err := cfg.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrUnsupportedGrantType)
	assert.NotContains(t, err.Error(), "quotes")
}

func TestCredentialsAreAskedOnceForEachToken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		asked := 0
		cfg := dtauth.Config{
			HTTPClient:  &http.Client{Transport: testkit.Play(testkit.Answer(503, ""), testkit.Good)},
			Credentials: func(context.Context) (string, string, error) { asked++; return testkit.ID, testkit.Secret, nil },
		}
		for want := 1; want <= 2; want++ {
			_, err := cfg.Token(t.Context())
			require.NoError(t, err)
			assert.Equal(t, want, asked)
		}
	})
}

func TestCredentialsThatFailSendNothing(t *testing.T) {
	sealed := errors.New("vault is sealed")
	endpoint := testkit.Play(testkit.Good)
	for _, tc := range []struct {
		err, want error
		message   string
	}{
		{sealed, sealed, "dtauth: cannot get credentials: vault is sealed"},
		{nil, dtauth.ErrInvalidConfig, "dtauth: invalid configuration: the secret from Credentials is empty"},
	} {
		_, err := dtauth.Config{
			HTTPClient:  &http.Client{Transport: endpoint},
			Credentials: func(context.Context) (string, string, error) { return testkit.ID, "", tc.err },
		}.Token(t.Context())
		require.ErrorIs(t, err, tc.want)
		require.EqualError(t, err, tc.message)
	}
	assert.Zero(t, endpoint.Calls())
}
