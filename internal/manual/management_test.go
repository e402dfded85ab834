package manual_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os/exec"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// callsListApps prints the origin that each request is for, and then the apps. It sends
// every request to the host in its argument, so that none leaves loopback.
const callsListApps = `package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/url"
	"os"
	"strings"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

type toFake struct{}

func (toFake) RoundTrip(r *http.Request) (*http.Response, error) {
	fmt.Println(r.URL.Scheme + "://" + r.URL.Host)
	r = r.Clone(r.Context())
	r.URL.Scheme, r.URL.Host = "http", os.Args[1]
	r.URL.Path = strings.Replace(r.URL.Path, "/token", "/api/v2/management/auth", 1)
	return http.DefaultTransport.RoundTrip(r)
}

func main() {
	apps, err := listApps(context.WithValue(context.Background(), oauth2.HTTPClient, &http.Client{Transport: toFake{}}), 42)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s", apps)
}

`

func TestManualManagementCallGoesWhereTheKeysWent(t *testing.T) {
	t.Parallel()
	dt := dtauthtest.NewServer()
	defer dt.Close()
	cfg := dt.ManagementConfig()
	fake, err := url.Parse(dt.Handle("/api/management/v1/app", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `[{"publisherId":%q}]`, r.FormValue("publisherId"))
	})))
	require.NoError(t, err)

	blocks := testkit.Blocks(t, root+"docs/management.md", "go")
	require.Len(t, blocks, 1, "a new one needs a test")
	binary := compile(t, callsListApps+blocks[0])

	for tokenURL, origin := range map[string]string{
		"":                                  "https://console.fyber.com",
		cfg.TokenURL:                        "http://" + fake.Host,
		"https://gateway.example.com/token": "https://gateway.example.com",
	} {
		cmd := exec.CommandContext(t.Context(), binary, fake.Host)
		cmd.Env = []string{
			"DT_MANAGEMENT_CLIENT_ID=" + cfg.ClientID, "DT_MANAGEMENT_CLIENT_SECRET=" + cfg.ClientSecret, "DT_MANAGEMENT_TOKEN_URL=" + tokenURL,
			"HTTPS_PROXY=http://" + fake.Host, // in case a request misses toFake
		}
		out, err := cmd.CombinedOutput()
		require.NoError(t, err, string(out))
		assert.Equal(t, origin+"\n"+origin+"\n"+`[{"publisherId":"42"}]`, string(out), "the keys' origin, the call's, and its answer")
	}
}
