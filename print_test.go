package dtauth_test

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestPrintedConfigHidesKeys(t *testing.T) {
	for _, cfg := range []dtauth.Config{
		{ClientID: testkit.ID, ClientSecret: testkit.Secret},
		{ClientID: testkit.Secret, ClientSecret: testkit.ID},
		{TokenURL: "https://u:" + testkit.Secret + "@example.com/?s=" + testkit.Secret},
		{TokenURL: testkit.Secret, APIOrigins: []string{testkit.Secret}},
	} {
		text := testkit.Printed(cfg) + testkit.Printed(&cfg) + testkit.Printed([]dtauth.Config{cfg}) + testkit.Printed(struct{ DT dtauth.Config }{cfg})
		testkit.RequireHidden(t, text, testkit.Secret)
	}
	assert.Equal(t,
		"dtauth.Config[ClientID=[redacted] ClientSecret= Credentials=false "+
			"TokenURL=https://reporting.fyber.com/auth/v1/token GrantType= APIOrigins=[https://example.com] Timeout=0s]",
		fmt.Sprint(dtauth.Config{ClientID: testkit.ID, TokenURL: dtauth.ReportingTokenURL, APIOrigins: []string{"https://example.com"}}))
}

func TestPrintedSourceHidesKeysAndToken(t *testing.T) {
	source := testkit.ConfigFor(testkit.Good).TokenSource(t.Context())
	token := testkit.AccessToken(t, source)
	rt := source.Transport(nil)
	text := testkit.Printed(source) + testkit.Printed(rt) + testkit.Printed(&http.Client{Transport: rt}) +
		testkit.Printed(struct{ s *dtauth.TokenSource }{source})
	testkit.RequireHidden(t, text, testkit.Secret)
	testkit.RequireHidden(t, text, token)
}

func TestConfigInJSON(t *testing.T) {
	var app struct {
		Name string
		DT   dtauth.Config
	}
	require.NoError(t, json.Unmarshal([]byte(`{"name":"app","dt":{"clientID":"id","clientSecret":"`+testkit.Secret+`",
		"tokenURL":"https://example.com/t?key=1","grantType":"g","apiOrigins":["https://a.example.com"],
		"timeout":5,"maxAttempts":6,"httpClient":{"timeout":7}}}`), &app))
	assert.Equal(t, dtauth.Config{
		ClientID: "id", ClientSecret: testkit.Secret, TokenURL: "https://example.com/t?key=1", GrantType: "g",
		APIOrigins: []string{"https://a.example.com"}, Timeout: 5, MaxAttempts: 6, HTTPClient: &http.Client{Timeout: 7},
	}, app.DT)

	const want = `{"Name":"app","DT":{"ClientID":"[redacted]","ClientSecret":"[redacted]","TokenURL":"https://example.com/t",` +
		`"GrantType":"g","APIOrigins":["https://a.example.com"],"Timeout":5,"MaxAttempts":6}}`
	got, err := json.Marshal(&app)
	require.NoError(t, err)
	assert.JSONEq(t, want, string(got))
	assert.Contains(t, testkit.Printed(app), `"v":`+want, "in slog's JSON handler")
	assert.Contains(t, fmt.Sprint(app), "MaxAttempts=6")
}

func TestEncoderThatSkipsOurMethodsGetsNoSecret(t *testing.T) {
	type withoutMethods dtauth.Config
	_, err := json.Marshal(withoutMethods{ClientSecret: testkit.Secret}) //nolint:staticcheck // it must fail
	require.Error(t, err)

	inXML, err := xml.Marshal(dtauth.Config{ClientSecret: testkit.Secret}) //nolint:staticcheck // it must fail
	require.Error(t, err)
	assert.Empty(t, inXML)
}
