package dtreport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport/internal/download"
	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

// A Client orders reports from one API. Make it with [NewClient]. If you already
// have a client that adds DT's token, set API and HTTPClient yourself instead.
// Set any fields before the first order. It is then safe for concurrent use.
type Client struct {
	API API

	// HTTPClient, if set, carries orders and files in place of NewClient's own.
	// It must send the token to DT alone, as one from [dtauth.Config.Client] does,
	// and must not retry, since each try at an order may count.
	HTTPClient *http.Client

	// ReportURL is where to order. NewClient fills it in, and empty means DT's
	// own. Another origin gets the token only if it is among the Config's APIOrigins.
	ReportURL string

	// Progress, if set, is given a line of text for people at each step and wait. During
	// a wait, the line gives the last failure, and is as safe to show as an error.
	// Progress is called from the goroutine that orders or reads, so from several at once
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

// Order asks DT for a report, and returns without waiting for it to be ready.
//
// It spends one of the day's reports. This package does not retry it, because an order
// that seems to fail may still count. Go 1.26's net/http can resend one, up to 16
// times; see the README's limits.
//
// A query that fails [API.Check] is not sent, and DT's refusal is an [*OrderError].
// [ErrNotOrdered] says how to tell a failure that has spent no report.
func (c *Client) Order(ctx context.Context, q Query) (*Report, error) {
	if _, err := c.API.Check(q); err != nil {
		return nil, &notOrdered{err}
	}
	client, err := c.authorized(ctx)
	if err != nil {
		cleaned := redact.Reworded(redact.Text(err.Error()), err) // it may quote a proxy
		return nil, &notOrdered{fmt.Errorf("dtreport: nothing was ordered: %w", cleaned)}
	}
	reportURL := cmp.Or(c.ReportURL, originOf(specs[c.API].tokenURL)+specs[c.API].reportPath)
	c.tell("ordering " + q.Start + " to " + q.End)
	signedURL, err := order(ctx, client, reportURL, q.body(c.API))
	if err != nil {
		return nil, fmt.Errorf("dtreport: ordering the report from %s: %w", originOf(reportURL), err)
	}
	return c.newReport(client, signedURL, q), nil
}

// Resume returns the report at a signed URL, which comes from [Report.URL] or from
// DT's reply to an order of your own. It sends nothing and spends no report.
//
// Reading a report needs no keys, so the Client may be made from an empty Config,
// or be the zero Client. All zero Clients share their connections.
//
// q should be what was ordered, and is not checked. The file's header must have its Metrics
// and Splits, as [ErrNotCSV] describes. A Query with none reads a file whatever its header,
// so a plain message then passes for a report. Start and End are kept for [Report.OrderedDays].
func (c *Client) Resume(url string, q Query) (*Report, error) {
	url = strings.TrimSpace(url) // as a file or a queue may add a line break
	if !isWebURL(url) {
		// It may be a signed URL with a slip in it, so it is not repeated.
		return nil, errors.New("dtreport: Resume needs a report's full http or https URL")
	}
	client := cmp.Or(c.HTTPClient, c.own)
	if client == nil {
		client = plainClient(nil, sharedWithPings)
	}
	return c.newReport(client, url, q), nil
}

func (c *Client) newReport(client *http.Client, signedURL string, q Query) *Report {
	link := download.Link{URL: func() string { return signedURL }, Client: client, Tell: c.tell}
	return &Report{link: link, names: q.names(), start: q.Start, end: q.End}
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
	return c.own, c.waitForToken(ctx, c.source.TokenContext)
}
