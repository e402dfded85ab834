package dtreport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

// A Client orders reports from one API. Make it with [NewClient]. If you already
// have a client that adds DT's token, set API and HTTPClient yourself instead.
// Set any fields before the first order. It is then safe for concurrent use.
type Client struct {
	API API

	// HTTPClient, if set, carries orders and files in place of NewClient's own.
	// It must send the token to DT alone, as one from [dtauth.Config.Client] does.
	HTTPClient *http.Client

	// ReportURL is where to order. NewClient fills it in, and empty means DT's
	// own. Another origin gets the token only if it is among the Config's APIOrigins.
	ReportURL string

	// Progress, if set, is given a line of text for people at each step and wait.
	Progress func(message string)

	own    *http.Client // made by NewClient, over source
	source *dtauth.TokenSource
}

// NewClient returns a client that gets its tokens as cfg says. It sends nothing,
// and a bad Config is an error from [Client.Order].
//
// An empty TokenURL means the API's own, and reports are ordered on TokenURL's
// origin. cfg.HTTPClient carries token requests, orders and files, so a Timeout
// on it also limits each download.
func NewClient(cfg dtauth.Config, api API) *Client {
	cfg.TokenURL = cmp.Or(cfg.TokenURL, specs[api].tokenURL)
	client := *cmp.Or(cfg.HTTPClient, http.DefaultClient)
	if standard, ok := http.DefaultTransport.(*http.Transport); ok && client.Transport == nil {
		// Without pings, HTTP/2 would send every poll down a dead connection.
		pinging := standard.Clone()
		pinging.HTTP2 = &http.HTTP2Config{SendPingTimeout: 15 * time.Second, PingTimeout: 15 * time.Second}
		client.Transport = pinging
	}
	cfg.HTTPClient = &client
	source := cfg.TokenSource(context.Background()) // which copies client as it is now
	client.Transport = source.Transport(client.Transport)
	return &Client{API: api, ReportURL: originOf(cfg.TokenURL) + specs[api].reportPath, own: &client, source: source}
}

func originOf(rawURL string) string {
	u, err := url.Parse(rawURL)
	if err != nil || u.Host == "" {
		return ""
	}
	return u.Scheme + "://" + u.Host
}

func (c *Client) tell(message string) {
	if c.Progress != nil {
		c.Progress(message)
	}
}

// authorized returns the client to order with, once it has a token. While it
// waits it looks up now and then to say so, and the source goes on trying.
func (c *Client) authorized(ctx context.Context) (*http.Client, error) {
	switch {
	case c.HTTPClient != nil:
		return c.HTTPClient, nil
	case c.source == nil:
		return nil, fmt.Errorf("%w: a Client needs an HTTPClient, or must come from NewClient", dtauth.ErrInvalidConfig)
	}
	start := time.Now()
	for pause := 2 * time.Second; ; pause = min(2*pause, maxPause) {
		while, cancel := context.WithTimeout(ctx, pause)
		_, err := c.source.TokenContext(while)
		stillTrying := err != nil && while.Err() != nil && ctx.Err() == nil
		cancel()
		if !stillTrying {
			return c.own, err
		}
		why := "no answer"
		if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
			why = refusal.Response.Status
		} else if netErr, ok := errors.AsType[*net.OpError](err); ok {
			why = printable(netErr.Error())
		}
		c.tell(fmt.Sprintf("waiting for a token (%s); %s so far", why, time.Since(start).Round(time.Second)))
	}
}
