package dtreport

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

// Order asks DT for a report, and returns without waiting for it to be ready.
//
// It spends one of the day's reports. It is never retried, because an order that
// seems to fail may still count. A query that fails [API.Check] is not sent, and
// DT's refusal is an [*OrderError].
func (c *Client) Order(ctx context.Context, q Query) (*Report, error) {
	if _, err := c.API.Check(q); err != nil {
		return nil, err
	}
	client, err := c.authorized(ctx)
	if err != nil {
		cleaned := &rewordedError{text: printable(err.Error()), causes: []error{err}} // it may quote a proxy
		return nil, fmt.Errorf("dtreport: nothing was ordered: %w", cleaned)
	}
	reportURL := cmp.Or(c.ReportURL, originOf(specs[c.API].tokenURL)+specs[c.API].reportPath)
	c.tell("ordering " + q.Start + " to " + q.End)
	signedURL, err := order(ctx, client, reportURL, q.body(c.API))
	if err != nil {
		return nil, fmt.Errorf("dtreport: ordering the report from %s: %w", originOf(reportURL), err)
	}
	return c.newReport(client, signedURL, q), nil
}

// order posts a query, and returns the signed URL where the report will appear.
func order(ctx context.Context, client *http.Client, reportURL string, query []byte) (string, error) {
	// A bytes.Reader can be replayed, so dtauth can resend it after a 401.
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, reportURL, bytes.NewReader(query))
	if err != nil {
		return "", safe(ctx, err)
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := client.Do(req)
	if err != nil {
		return "", safe(ctx, err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, 1<<20))
	switch {
	case resp.StatusCode/100 != 2: // the status stands even if the body broke off
		return "", &OrderError{
			StatusCode: resp.StatusCode,
			RetryAfter: retryAfter(resp.Header.Get("Retry-After")),
			Message:    excerpt(resp, body),
		}
	case err != nil:
		return "", safe(ctx, err)
	}

	var reply struct {
		URL   string `json:"url"`
		Snake string `json:"signed_url"`
		Camel string `json:"signedUrl"`
	}
	err = json.Unmarshal(bytes.TrimPrefix(body, []byte(byteOrderMark)), &reply)
	signed := cmp.Or(reply.URL, reply.Snake, reply.Camel)
	if err != nil || !isWebURL(signed) {
		return "", fmt.Errorf("DT's reply has no usable URL: %s", excerpt(resp, body))
	}
	return signed, nil
}

// isWebURL reports whether s is a full http or https URL.
func isWebURL(s string) bool {
	u, err := url.Parse(s)
	if err != nil || u.Hostname() == "" {
		return false
	}
	return u.Scheme == "https" || u.Scheme == "http"
}

// excerpt returns the start of a reply on one line, less the token if it is echoed.
func excerpt(resp *http.Response, body []byte) string {
	text := strings.Join(strings.Fields(string(body)), " ")
	if resp.Request != nil {
		if token, ok := strings.CutPrefix(resp.Request.Header.Get("Authorization"), "Bearer "); ok {
			text = strings.ReplaceAll(text, token, "[token]")
		}
	}
	return fmt.Sprintf("%.500s", printable(cmp.Or(text, "(no text)")))
}

// retryAfter reads Retry-After as a date or as seconds.
func retryAfter(value string) time.Duration {
	if until, err := http.ParseTime(value); err == nil {
		return max(0, time.Until(until))
	}
	seconds, _ := strconv.ParseUint(value, 10, 32) // 0 if malformed, and capped
	return time.Duration(seconds) * time.Second
}
