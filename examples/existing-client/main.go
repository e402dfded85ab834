// Existing-client adds DT's tokens, in one line, to a client that already has a
// timeout, a cookie jar, TLS roots and middleware, and shows that it keeps them
// all. It needs no set-up: it talks to a fake DT on loopback.
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/cookiejar"
	"os"
	"strings"
	"time"
)

const query = `{"source":"event","dateRange":{"start":"2024-01-01","end":"2024-01-01"},
	"metrics":["Offer Clicks"],"splits":[],"filters":[]}`

func main() {
	if err := run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, out io.Writer) error {
	dt, err := startGateway()
	if err != nil {
		return err
	}
	defer dt.close()
	cfg := dt.config // a real program would call dtauth.ConfigFromEnv
	trace := log.New(out, "", 0)

	client, err := existingClient(dt.roots, trace)
	if err != nil {
		return err
	}

	client.Transport = cfg.Transport(client.Transport) // the one line

	for range 2 {
		req, err := http.NewRequestWithContext(ctx, http.MethodPost, dt.reportURL, strings.NewReader(query))
		if err != nil {
			return err
		}
		req.Header.Set("Content-Type", "application/json")
		resp, err := client.Do(req)
		if err != nil {
			return err
		}
		if err := resp.Body.Close(); err != nil {
			return err
		}
		trace.Printf("DT answered %s over TLS with a private root", resp.Status)
	}
	trace.Printf("the timeout is still %s", client.Timeout)
	return nil
}

// existingClient is the client that the program had before it needed DT.
func existingClient(roots *x509.CertPool, trace *log.Logger) (*http.Client, error) {
	jar, err := cookiejar.New(nil)
	if err != nil {
		return nil, fmt.Errorf("making a cookie jar: %w", err)
	}
	return &http.Client{
		Timeout:   10 * time.Second,
		Jar:       jar,
		Transport: tracing{trace, &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}},
	}, nil
}

// tracing is the program's own middleware. It lies beneath dtauth, so it sees
// token requests and the Authorization header, and must not log their contents.
type tracing struct {
	trace *log.Logger
	next  http.RoundTripper
}

func (t tracing) RoundTrip(r *http.Request) (*http.Response, error) {
	t.trace.Printf("middleware: %s %s token=%t cookie=%q",
		r.Method, r.URL.Path, r.Header.Get("Authorization") != "", r.Header.Get("Cookie"))
	return t.next.RoundTrip(r)
}
