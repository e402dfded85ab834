//go:build unix

package manual_test

import (
	"encoding/base64"
	"net/http"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestManualProxyURLGivesTheProxyItsPassword(t *testing.T) {
	t.Parallel()
	const page, password, host = root + "docs/libraries.md", "P@ssw0rd#1", "proxy.example.com:3128"
	export := testkit.Blocks(t, page, "sh")[0]
	written, err := url.Parse(strings.Split(export, "'")[1])
	require.NoError(t, err)
	require.Equal(t, host, written.Host, "the request would leave loopback")

	var login atomic.Value
	proxy := testkit.ServeProxy(t, nil, func(w http.ResponseWriter, r *http.Request) {
		login.Store(r.Header.Get("Proxy-Authorization"))
		w.WriteHeader(http.StatusForbidden)
	})
	dt := dtauthtest.NewServer()
	defer dt.Close()

	out := runShell(t, dt, strings.Replace(export, host, proxy.Host, 1)+"! go run ./examples/token",
		"DT_CLIENT_ID="+testkit.ID, "DT_CLIENT_SECRET="+testkit.Secret,
		"DT_TOKEN_URL=https://dt.example.com/token") // no request for loopback goes to a proxy
	assert.Equal(t, "Basic "+base64.StdEncoding.EncodeToString([]byte("me:"+password)), login.Load())
	assert.Contains(t, out, "Forbidden")
	assert.NotContains(t, out, "ssw0rd")
}

// net/http takes the middle of this password for the proxy, which keeps the request on loopback.
func TestRawPasswordInTheRealVariableIsNotShown(t *testing.T) {
	t.Parallel()
	dt := dtauthtest.NewServer()
	defer dt.Close()
	plain := testkit.ServeProxy(t, nil, http.NotFound)
	out := runShell(t, dt, "! go run ./examples/token", "HTTPS_PROXY=https://me:P@"+plain.Host+"#1@proxy.example.com",
		"DT_CLIENT_ID="+testkit.ID, "DT_CLIENT_SECRET="+testkit.Secret, "DT_TOKEN_URL=https://dt.example.com/token")
	assert.Contains(t, out, "the password in HTTPS_PROXY must be percent-encoded")
	assert.NotContains(t, out, plain.Host)
}
