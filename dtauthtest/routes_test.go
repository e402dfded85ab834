package dtauthtest_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
)

func say(text string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, text, r.PathValue("id")) }
}

func TestHandleIsBehindTheTokenCheck(t *testing.T) {
	dt := start(t)
	url, token := dt.Handle("/apps", say("apps")), bearer(t, dt)
	get := func(url, authorization string) string {
		status, body := call(t, "GET", url, "", "Authorization", authorization)
		return fmt.Sprint(status, " ", body)
	}
	assert.Equal(t, "200 apps", get(url, token))
	for _, bad := range []string{"", "Bearer ", "Bearer other", strings.TrimPrefix(token, "Bearer ")} {
		assert.Contains(t, get(url, bad), "401 ")
	}

	dt.Handle("/apps/{id}", say("app "))
	assert.Equal(t, "200 app 7", get(url+"/7", token))
	dt.Handle("/apps", http.HandlerFunc(func(http.ResponseWriter, *http.Request) { dt.RevokeTokens() }))
	assert.Equal(t, "200 ", get(url, token), "a handler is replaced, and may call the server")
	assert.Contains(t, get(url, token), "401 ")

	dt.Handle("/", say("the rest"))
	assert.Contains(t, order(t, dt, goodQuery), ".csv")
	dt.Handle("/api/v1/report", say(`{"url":"mine"}`))
	assert.Equal(t, "mine", order(t, dt, goodQuery))
}

func TestHandleRefusesBadPaths(t *testing.T) {
	dt := start(t)
	for _, path := range []string{"", "apps", "GET /apps", "/apps?a=1", "/apps/{", "/auth/v1/token", "/api/v2/management/auth"} {
		assert.Panics(t, func() { dt.Handle(path, say("")) }, path)
	}
	assert.Panics(t, func() { dt.Handle("/apps", nil) })
	assert.Equal(t, 200, reportStatus(t, dt, bearer(t, dt)), "the server still works")
}

func TestManagementHasItsOwnKeysAndGrantType(t *testing.T) {
	dt := start(t)
	tok, err := dt.ManagementConfig().Token(t.Context())
	require.NoError(t, err)
	assert.Equal(t, 401, reportStatus(t, dt, "Bearer "+tok.AccessToken))

	cfg := dt.ManagementConfig()
	cfg.GrantType = dtauth.ReportingGrantType
	_, err = cfg.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrUnsupportedGrantType)

	cfg = dt.ManagementConfig()
	cfg.ClientID, cfg.ClientSecret = dt.Config().ClientID, dt.Config().ClientSecret
	_, err = cfg.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrInvalidClient)
}
