package dtauth_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"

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
	source := testkit.ConfigFor(testkit.Answer(200, testkit.GoodReply)).TokenSource(t.Context())
	token := testkit.AccessToken(t, source)
	rt := source.Transport(nil)
	text := testkit.Printed(source) + testkit.Printed(rt) + testkit.Printed(&http.Client{Transport: rt}) +
		testkit.Printed(struct{ s *dtauth.TokenSource }{source})
	testkit.RequireHidden(t, text, testkit.Secret)
	testkit.RequireHidden(t, text, token)
}
