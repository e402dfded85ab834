package manual_test

import (
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// configuration.md says, under "Two accounts", where keys with no token URL of their own go.
func TestManualKeysWithoutTheirOwnTokenURL(t *testing.T) {
	testkit.ClearEnv(t, "ACME_")
	t.Setenv("ACME_CLIENT_ID", testkit.ID)
	t.Setenv("ACME_CLIENT_SECRET", testkit.Secret)
	cfg, err := dtauth.ConfigFromEnvPrefix("ACME")
	require.NoError(t, err)
	var requested []string
	dt := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		assert.Empty(t, r.Header.Get("Authorization"))
		requested = append(requested, r.URL.String())
		return testkit.Answer(401, "")(r)
	})
	cfg.HTTPClient = &http.Client{Transport: dt}

	for _, tokenURL := range []string{dtauth.GrowthTokenURL, dtauth.ManagementTokenURL} {
		requested = nil
		apiURL := tokenURL + "/call" // any other path on that origin
		answer, err := testkit.Post(t.Context(), testkit.NewClient(cfg, dt), apiURL, nil)
		require.NoError(t, err)
		assert.Contains(t, answer, "401")
		assert.Equal(t, []string{apiURL}, requested)
	}

	requested = nil
	_, err = cfg.Token(t.Context())
	require.Error(t, err)
	assert.Equal(t, []string{dtauth.ReportingTokenURL}, requested)

	requested = nil
	_, err = dtreport.NewClient(cfg, dtreport.Growth).Order(t.Context(), dtreport.Query{Start: "2024-12-01", End: "2024-12-01", Metrics: []string{"Spend"}})
	require.ErrorIs(t, err, dtreport.ErrNotOrdered)
	assert.Equal(t, []string{dtauth.GrowthTokenURL}, requested)
}
