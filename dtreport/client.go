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
	// It is called from the goroutine that orders or reads, so from several at once
	// if several reports are being read.
	Progress func(message string)

	own    *http.Client // made by NewClient; adds source's token if the Config is good
	source *dtauth.TokenSource
}

// NewClient returns a client that gets its tokens as cfg says. It sends nothing,
// and a bad Config is an error from [Client.Order]. [Client.Resume] needs no keys.
//
// An empty TokenURL means the API's own, and reports are ordered on TokenURL's
// origin. cfg.HTTPClient carries token requests, orders and files, so a Timeout
// on it also breaks off each download; see [Report.Open] for what happens then.
func NewClient(cfg dtauth.Config, api API) *Client {
	cfg.TokenURL = cmp.Or(cfg.TokenURL, specs[api].tokenURL)
	cfg.HTTPClient = plainClient(cfg.HTTPClient, withPings)
	source := cfg.TokenSource(context.Background())

	// A bad Config stops Order at the token. It must not stop a resumed report,
	// which needs none, so it gets no transport that would fail requests.
	own := *cfg.HTTPClient
	if cfg.Validate() == nil {
		own.Transport = source.Transport(own.Transport)
	}

	return &Client{
		API:       api,
		ReportURL: originOf(cfg.TokenURL) + specs[api].reportPath,
		own:       &own,
		source:    source,
	}
}

// originOf returns a URL's scheme and host, or "" if it has no host.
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

// authorized returns the client to order with, once it has a token.
func (c *Client) authorized(ctx context.Context) (*http.Client, error) {
	switch {
	case c.HTTPClient != nil:
		return c.HTTPClient, nil
	case c.source == nil:
		return nil, fmt.Errorf("%w: a Client needs an HTTPClient, or must come from NewClient", dtauth.ErrInvalidConfig)
	}
	return c.own, c.waitForToken(ctx)
}

// waitForToken waits in spells that grow, and tells Progress after each. The
// source goes on trying when a spell ends, so that costs the fetch nothing.
func (c *Client) waitForToken(ctx context.Context) error {
	const firstSpell, longestSpell = 2 * time.Second, 30 * time.Second
	start := time.Now()
	for spell := firstSpell; ; spell = min(2*spell, longestSpell) {
		spellCtx, cancel := context.WithTimeout(ctx, spell)
		_, err := c.source.TokenContext(spellCtx)
		onlyTheSpellEnded := spellCtx.Err() != nil && ctx.Err() == nil
		cancel()
		if err == nil || !onlyTheSpellEnded {
			return err
		}
		c.tell(fmt.Sprintf("waiting for a token (%s); %s so far", whyNoToken(err), time.Since(start).Round(time.Second)))
	}
}

// whyNoToken puts what has gone wrong so far in a few words.
func whyNoToken(err error) string {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return refusal.Response.Status
	}
	if netErr, ok := errors.AsType[*net.OpError](err); ok {
		return printable(netErr.Error())
	}
	return "no answer"
}
