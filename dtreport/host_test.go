package dtreport_test

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestHostThatAProxyRefusesIsNamed(t *testing.T) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodConnect {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		fmt.Fprintf(w, `{"accessToken":"t","url":%q}`, signedURL) // it allows DT, and plays its part too
	}))
	defer proxy.Close()
	cfg := testkit.ConfigFor(&http.Transport{Proxy: func(*http.Request) (*url.URL, error) { return url.Parse(proxy.URL) }})
	cfg.TokenURL = proxy.URL
	client := dtreport.NewClient(cfg, dtreport.Mediation)
	report, err := client.Order(t.Context(), query)
	require.NoError(t, err)

	told, err := untilTold(t, client, func(ctx context.Context, _ *dtreport.Client) error {
		_, err := report.Open(ctx)
		return err
	})
	const refusal = "the request failed, " + atProxy + "Forbidden (host files.example.com)"
	assert.Contains(t, told, refusal+";")
	require.EqualError(t, err, "dtreport: context canceled (last try: "+refusal+")")
}

func TestEveryFailureAtTheFileHostNamesIt(t *testing.T) {
	const ours, other = "files.example.com", "cdn.example.net"
	redirect := testkit.Answer(302, "", "Location", "https://"+other+"/r.csv?"+signature)
	refuses := func(r *http.Request) (*http.Response, error) {
		resp := testkit.Respond(403, "")
		resp.Request = r
		return resp, nil
	}
	for name, tc := range map[string]struct {
		steps []testkit.RoundTripFunc
		want  string
	}{
		"no answer":           {[]testkit.RoundTripFunc{testkit.Stall}, ours},
		"never ready":         {[]testkit.RoundTripFunc{file("")}, ours},
		"bad certificate":     {[]testkit.RoundTripFunc{testkit.Fail(&tls.CertificateVerificationError{Err: errBroke})}, ours},
		"down":                {[]testkit.RoundTripFunc{testkit.Answer(503, "")}, ours},
		"refused":             {[]testkit.RoundTripFunc{refuses}, ours},
		"expired":             {[]testkit.RoundTripFunc{s3Error(403, "AccessDenied", "Request has expired")}, ours},
		"a message":           {[]testkit.RoundTripFunc{file("Blocked, sorry")}, ours},
		"cut off":             {[]testkit.RoundTripFunc{testkit.CutOff(200, bigCSV, fmt.Errorf("tunnel: %w", io.EOF))}, ours},
		"short, and replaced": {[]testkit.RoundTripFunc{testkit.Ending(testkit.Served(bigCSV), cut, io.EOF), testkit.Answer(412, "")}, ours},
		"redirected, barred":  {[]testkit.RoundTripFunc{redirect, testkit.Fail(&tls.CertificateVerificationError{Err: errBroke})}, other},
		"redirected, refused": {[]testkit.RoundTripFunc{redirect, refuses}, other},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				_, err := read(ctx, newWorld(tc.steps...).order(t))
				require.ErrorContains(t, err, tc.want)
				testkit.RequireHidden(t, err.Error(), signature)
			})
		})
	}
}
