package interop

import (
	"context"
	"crypto/tls"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/hashicorp/go-retryablehttp"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
)

// go-retryablehttp quotes the signed URL in its error. dtreport drops that error, and
// still sees the cause beneath it.
func TestRetryableHTTPFailsOpenAtOnceOnABadCertificate(t *testing.T) {
	const signature = "c51e0b7fd2a94683"
	files := httptest.NewUnstartedServer(http.NotFoundHandler())
	files.Config.ErrorLog = log.New(io.Discard, "", 0)
	files.StartTLS() // with a certificate that nobody trusts
	defer files.Close()

	_, cfg := startDT(t)
	retrying := retryablehttp.NewClient()
	retrying.HTTPClient.Transport = cfg.Transport(retrying.HTTPClient.Transport)
	retrying.Logger = nil

	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	client := dtreport.Client{HTTPClient: retrying.StandardClient(), Progress: func(message string) {
		t.Errorf("Open means to poll again: %s", message)
		cancel()
	}}
	report, err := client.Resume(files.URL+"/r.csv?sig="+signature, dtreport.Query{})
	require.NoError(t, err)

	_, err = report.Open(ctx)

	require.ErrorAs(t, err, new(*tls.CertificateVerificationError))
	require.ErrorContains(t, err, "/r.csv?... giving up")
	require.NotContains(t, err.Error(), signature)
	require.NotErrorAs(t, err, new(*url.Error))
}
