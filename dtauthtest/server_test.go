package dtauthtest_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

const goodQuery = `{"source":"event","dateRange":{"start":"2024-02-28","end":"2024-02-29"},` +
	`"metrics":["Publisher Revenue","Offer Clicks"],"splits":["Date","Country"],` +
	`"filters":[{"dimension":"Country","values":["GERMANY","KOREA, SOUTH"]}]}`

func start(t *testing.T) *dtauthtest.Server {
	t.Helper()
	dt := dtauthtest.NewServer()
	t.Cleanup(dt.Close)
	return dt
}

// call makes a request without dtauth's help; header holds names and values by turns.
func call(t *testing.T, method, url, body string, header ...string) (int, string) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(body))
	require.NoError(t, err)
	req.Header.Set("Content-Type", "application/json")
	for i := 0; i < len(header); i += 2 {
		req.Header.Set(header[i], header[i+1])
	}
	resp, err := http.DefaultClient.Do(req)
	require.NoError(t, err)
	defer resp.Body.Close()
	got, err := io.ReadAll(resp.Body)
	require.NoError(t, err)
	return resp.StatusCode, string(got)
}

func tokenRequest(dt *dtauthtest.Server) string {
	cfg := dt.Config()
	return fmt.Sprintf(`{"grant_type":"client_credentials","client_id":%q,"client_secret":%q}`, cfg.ClientID, cfg.ClientSecret)
}

func bearer(t *testing.T, dt *dtauthtest.Server) string {
	t.Helper()
	tok, err := dt.Config().Token(t.Context())
	require.NoError(t, err)
	return "Bearer " + tok.AccessToken
}

func reportStatus(t *testing.T, dt *dtauthtest.Server, authorization string) int {
	t.Helper()
	status, _ := call(t, "POST", dt.ReportURL, goodQuery, "Authorization", authorization)
	return status
}

// order returns the signed URL of a report.
func order(t *testing.T, dt *dtauthtest.Server, query string) string {
	t.Helper()
	status, body := call(t, "POST", dt.ReportURL, query, "Authorization", bearer(t, dt))
	require.Equal(t, 200, status, body)
	var reply map[string]string
	require.NoError(t, json.Unmarshal([]byte(body), &reply))
	return reply["url"]
}

// download checks that a report is empty at first, and returns its second answer.
func download(t *testing.T, signed string) (body string) {
	t.Helper()
	for range 2 {
		require.Empty(t, body)
		var status int
		status, body = call(t, "GET", signed, "")
		require.Equal(t, 200, status)
	}
	return body
}

func TestTokenEndpoint(t *testing.T) {
	dt := start(t)
	good, cfg := tokenRequest(dt), dt.Config()
	status, body := call(t, "POST", dt.TokenURL, good)
	assert.Equal(t, 200, status)
	assert.Regexp(t, `^\{"accessToken":"[\w.]+","tokenType":"bearer","expiresIn":3600\}$`, body)

	for _, tc := range []struct{ old, new, code string }{
		{`"client_credentials"`, `"password"`, "unsupported_grant_type"},
		{good, "grant_type=client_credentials&client_id=" + cfg.ClientID + "&client_secret=" + cfg.ClientSecret, "invalid_request"},
		{good, good + "x", "invalid_request"},
		{"grant_type", "Grant_Type", "invalid_request"},
		{"client_id", "clientId", "invalid_request"},
		{"client_secret", "secret", "invalid_request"},
		{`"` + cfg.ClientID + `"`, "12", "invalid_request"},
		{cfg.ClientSecret, "", "invalid_request"},
		{cfg.ClientID, "other", "invalid_client"},
		{cfg.ClientSecret, cfg.ClientSecret + " ", "invalid_client"},
	} {
		status, body = call(t, "POST", dt.TokenURL, strings.Replace(good, tc.old, tc.new, 1))
		assert.Equal(t, 400, status, tc.new)
		assert.JSONEq(t, `{"error":"`+tc.code+`"}`, body, tc.new)
	}

	_, body = call(t, "POST", dt.TokenURL, good, "Content-Type", "text/plain")
	assert.JSONEq(t, `{"error":"invalid_request"}`, body)
	status, _ = call(t, "PUT", dt.TokenURL, good)
	assert.Equal(t, 405, status)
	assert.Equal(t, dtauthtest.Counts{Token: 13}, dt.Counts())
}

func TestStandardClientIsRefused(t *testing.T) {
	cfg := start(t).Config()
	_, err := (&clientcredentials.Config{ClientID: cfg.ClientID, ClientSecret: cfg.ClientSecret, TokenURL: cfg.TokenURL}).Token(t.Context())
	var re *oauth2.RetrieveError
	require.ErrorAs(t, err, &re)
	assert.Equal(t, "invalid_request", re.ErrorCode)
}

func TestReportIsMadeFromTheQuery(t *testing.T) {
	dt := start(t)
	report := download(t, order(t, dt, goodQuery))
	assert.Regexp(t, strings.ReplaceAll(`^Date,Country,Publisher Revenue,Offer Clicks
2024-02-28,GERMANY,#
2024-02-28,"KOREA, SOUTH",#
2024-02-29,GERMANY,#
2024-02-29,"KOREA, SOUTH",#
$`, "#", `\d+\.\d\d,\d+`), report)
	assert.Equal(t, dtauthtest.Counts{Token: 1, Report: 1, Download: 2}, dt.Counts())
	assert.Equal(t, report, download(t, order(t, dt, goodQuery)))

	assert.Regexp(t, `^Date,App,Publisher ARPU\n2024-01-02,Sample App 1,0\.\d\d\n2024-01-02,Sample App 2,0\.\d\d\n$`,
		download(t, order(t, dt, `{"source":"performance","dateRange":{"start":"2024-01-01","end":"2024-03-30"},`+
			`"metrics":["Publisher ARPU"],"splits":["Date","App"],"filters":[{"dimension":"Date","values":["2024-01-02"]}]}`)))
}

func TestInvalidDatesGiveAnEmptyReport(t *testing.T) {
	dt := start(t)
	soon := time.Now().UTC().AddDate(0, 0, 2).Format(time.DateOnly)
	for _, dates := range [][2]string{
		{"28/02/2024", "2024-02-29"}, {"2024-03-01", "2024-02-29"}, {"2024-01-01", "2024-03-31"}, {soon, soon},
	} {
		query := strings.NewReplacer("2024-02-28", dates[0], "2024-02-29", dates[1]).Replace(goodQuery)
		assert.Empty(t, download(t, order(t, dt, query)), dates)
	}
}

func TestBadQueries(t *testing.T) {
	dt := start(t)
	token := bearer(t, dt)
	for _, tc := range []struct{ old, new, want string }{
		{"{", "[", "application/json"},
		{"event", "Event", "source"},
		{`"Publisher Revenue","Offer Clicks"`, "", "metric"},
		{`["Date","Country"]`, "null", "arrays"},
		{`"Date",`, `"A","B","C","D","E",`, "5 dimensions"},
		{`"values"`, `"value"`, "each filter"},
	} {
		status, body := call(t, "POST", dt.ReportURL, strings.Replace(goodQuery, tc.old, tc.new, 1), "Authorization", token)
		assert.Equal(t, 400, status)
		assert.Contains(t, body, tc.want)
	}
}

func TestFileHost(t *testing.T) {
	dt := start(t)
	signed := order(t, dt, goodQuery)
	u, err := url.Parse(signed)
	require.NoError(t, err)
	assert.NotContains(t, dt.ReportURL, u.Host+"/")

	status, body := call(t, "GET", signed, "", "Authorization", bearer(t, dt))
	assert.Equal(t, 400, status)
	assert.Contains(t, body, "<Code>InvalidArgument</Code>")
	status, _ = call(t, "GET", signed+"0", "")
	assert.Equal(t, 403, status)
	status, _ = call(t, "GET", "http://"+u.Host+"/other.csv", "")
	assert.Equal(t, 404, status)
}

func TestReportEndpointChecksTheToken(t *testing.T) {
	dt := start(t)
	token := bearer(t, dt)
	assert.Equal(t, 200, reportStatus(t, dt, token))
	for _, bad := range []string{"", "Bearer ", "Bearer other", strings.TrimPrefix(token, "Bearer ")} {
		assert.Equal(t, 401, reportStatus(t, dt, bad), bad)
	}
	dt.RevokeTokens()
	assert.Equal(t, 401, reportStatus(t, dt, token))
	assert.Equal(t, 200, reportStatus(t, dt, bearer(t, dt)))
}

func TestSetTokenLifetime(t *testing.T) {
	dt := start(t)
	dt.SetTokenLifetime(time.Nanosecond)
	_, body := call(t, "POST", dt.TokenURL, tokenRequest(dt))
	var reply struct {
		AccessToken string
		ExpiresIn   json.Number
	}
	require.NoError(t, json.Unmarshal([]byte(body), &reply))
	assert.Equal(t, "0.000000001", reply.ExpiresIn.String())
	assert.Equal(t, 401, reportStatus(t, dt, "Bearer "+reply.AccessToken))
}

func TestRotateKeys(t *testing.T) {
	dt := start(t)
	old, token := dt.Config(), bearer(t, dt)
	id, secret := dt.RotateKeys()

	_, err := old.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrInvalidClient)
	_, err = dtauth.Config{ClientID: id, ClientSecret: secret, TokenURL: dt.TokenURL}.Token(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 200, reportStatus(t, dt, token))
}

func TestFailTokens(t *testing.T) {
	dt := start(t)
	for _, tc := range []struct {
		set, want int
		body      string
	}{
		{400, 400, `{"error":"invalid_client"}`},
		{500, 500, `{"error":"internal_server_error"}`},
		{503, 503, "<html>"},
		{0, 200, "accessToken"},
	} {
		dt.FailTokens(tc.set)
		status, body := call(t, "POST", dt.TokenURL, tokenRequest(dt))
		assert.Equal(t, tc.want, status)
		assert.Contains(t, body, tc.body)
	}
	assert.Panics(t, func() { dt.FailTokens(3) })
}

func TestStallTokens(t *testing.T) {
	for name, release := range map[string]func(*dtauthtest.Server, func()){
		"resume": func(_ *dtauthtest.Server, resume func()) { resume(); resume() },
		"Close":  func(dt *dtauthtest.Server, _ func()) { dt.Close() },
	} {
		t.Run(name, func(t *testing.T) {
			dt := start(t)
			resume := dt.StallTokens()
			source := dt.Config().TokenSource(t.Context())

			require.Eventually(t, func() bool {
				ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
				defer cancel()
				_, err := source.TokenContext(ctx)
				return assert.ErrorIs(t, err, context.DeadlineExceeded) && dt.Counts().Token == 1
			}, 20*time.Second, time.Millisecond)

			release(dt, resume)
			_, err := source.Token()
			require.NoError(t, err)
			assert.Equal(t, 1, dt.Counts().Token)
		})
	}
}
