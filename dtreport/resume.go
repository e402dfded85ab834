package dtreport

import (
	"cmp"
	"errors"
	"strings"
)

// URL returns the report's signed URL, which [Client.Resume] turns back into a
// Report in another process.
//
// It is a credential: anyone who has it can read the report until it expires,
// perhaps within hours. Store it as you would a key, and keep it out of logs.
func (r *Report) URL() string {
	if r == nil || r.url == nil {
		return ""
	}
	return r.url()
}

// Resume returns the report at a signed URL, which comes from [Report.URL] or from
// DT's reply to an order of your own. It sends nothing and spends no report.
//
// Reading a report needs no keys, so the Client may be made from an empty Config,
// or be the zero Client. All zero Clients share their connections.
//
// Of q, only Metrics and Splits are used, to tell the report from a message that
// comes in its place. With an empty Query, such a message may pass for a report.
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
