package exchange_test

import (
	"errors"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

var sentinels = []error{
	dtauth.ErrInvalidClient, dtauth.ErrInvalidRequest, dtauth.ErrUnsupportedGrantType,
	dtauth.ErrInternalServer, dtauth.ErrInvalidResponse, dtauth.ErrInvalidConfig,
}

func TestRefusals(t *testing.T) {
	page := "<html>\n<body>" + strings.Repeat("Bad gateway. ", 1000) + "</body>\n</html>"
	for _, tc := range []struct {
		status     int
		body, code string
		sentinel   error
		message    string
	}{
		// DT's table.
		{400, `{"error":"unsupported_grant_type"}`, "unsupported_grant_type", dtauth.ErrUnsupportedGrantType,
			"400 unsupported_grant_type: check that GrantType suits TokenURL"},
		{400, `{"error":"invalid_request"}`, "invalid_request", dtauth.ErrInvalidRequest,
			"400 invalid_request: check that the client ID and secret were copied whole"},
		{400, `{"error":"invalid_client"}`, "invalid_client", dtauth.ErrInvalidClient,
			"400 invalid_client: check that the client ID and secret are current and the account is enabled; " +
				`reports need the DT Console's "Advanced Reporting API" keys`},
		{500, `{"error":"internal_server_error"}`, "internal_server_error", dtauth.ErrInternalServer,
			"500 internal_server_error: the fault is at DT; try again later (gave up after 4 attempts)"},

		// What else may answer.
		{200, "\ufeff" + `{"error":"invalid_request"}`, "invalid_request", dtauth.ErrInvalidRequest,
			"200 invalid_request: check that the client ID and secret were copied whole"},
		{200, `{"error":{"code":7}}`, "", nil, "200 OK: check TokenURL and any proxy on the way"},
		{403, `{"error":"blocked"}`, "blocked", nil, "403 blocked: check TokenURL and any proxy on the way"},
		{403, `{"error":"<b>a\nb</b>"}`, "<b>a\nb</b>", nil, "403 Forbidden: check TokenURL and any proxy on the way"},
		{405, ``, "", nil, "405 Method Not Allowed: check TokenURL and any proxy on the way"},
		{502, page, "", nil, "502 Bad Gateway: try again later (gave up after 4 attempts)"},
		{599, ``, "", nil, "599: try again later (gave up after 4 attempts)"},
	} {
		t.Run(tc.message, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				_, err := testkit.ConfigFor(testkit.Answer(tc.status, tc.body, "X-Request-Id", "r-1")).Token(t.Context())

				require.EqualError(t, err, "dtauth: token endpoint answered "+tc.message)
				for _, s := range sentinels {
					assert.Equal(t, errors.Is(tc.sentinel, s), errors.Is(err, s), s)
				}
				re := testkit.RetrieveError(t, err)
				assert.Equal(t, tc.code, re.ErrorCode)
				assert.Equal(t, tc.status, re.Response.StatusCode)
				assert.Equal(t, "r-1", re.Response.Header.Get("X-Request-Id"))
				assert.Equal(t, tc.body[:min(len(tc.body), 4096)], string(re.Body))
			})
		})
	}
}

func TestRefusalKeepsStandardFields(t *testing.T) {
	cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"invalid_client","error_description":"account is disabled","error_uri":"https://example.com/help"}`))
	cfg.ClientID, cfg.ClientSecret = "id", "s" // both occur inside words of the reply
	_, err := cfg.Token(t.Context())
	re := testkit.RetrieveError(t, err)
	assert.Equal(t, "account is disabled", re.ErrorDescription)
	assert.Equal(t, "https://example.com/help", re.ErrorURI)
}

func TestRefusalNamesTheRightSetOfKeys(t *testing.T) {
	for _, tc := range []struct{ tokenURL, grantType, want string }{
		{dtauth.ManagementTokenURL, dtauth.ManagementGrantType, `"Management API"`},
		{dtauth.ManagementTokenURL, "", `"Management API"`},
		{dtauth.GrowthTokenURL, "", "DT representative"},
	} {
		cfg := testkit.ConfigFor(testkit.Answer(400, `{"error":"invalid_client"}`))
		cfg.TokenURL, cfg.GrantType = tc.tokenURL, tc.grantType
		_, err := cfg.Token(t.Context())
		require.ErrorContains(t, err, tc.want)
		assert.NotContains(t, err.Error(), "Advanced")
	}
}
