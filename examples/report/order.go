package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
)

// order asks for a report and returns the signed URL where it will appear. It
// does not retry: a request that seems to fail may still count against the
// day's limit.
func order(ctx context.Context, client *http.Client, reportURL string, a api, q query) (string, error) {
	body, err := q.body(a)
	if err != nil {
		return "", err
	}
	// A bytes.Reader can be replayed, so dtauth can resend it after a 401.
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, reportURL, bytes.NewReader(body))
	if err != nil {
		return "", err
	}
	req.Header.Set("Content-Type", "application/json")
	resp, err := client.Do(req)
	if err != nil {
		return "", withoutURL(err)
	}
	defer resp.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(resp.Body, 1<<20)); err != nil {
		return "", err
	}
	if resp.StatusCode/100 != 2 {
		return "", fmt.Errorf("DT answered %s: %s", resp.Status, excerpt(resp, body))
	}

	var reply struct {
		URL   string `json:"url"`
		Snake string `json:"signed_url"`
		Camel string `json:"signedUrl"`
	}
	err = json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), &reply)
	signed := cmp.Or(reply.URL, reply.Snake, reply.Camel)
	if u, urlErr := url.Parse(signed); err != nil || urlErr != nil || u.Host == "" || u.Scheme != "https" && u.Scheme != "http" {
		return "", fmt.Errorf("DT's reply has no usable URL: %s", excerpt(resp, body))
	}
	return signed, nil
}

// excerpt returns the start of a reply on one line, less the token if it is echoed.
func excerpt(resp *http.Response, body []byte) string {
	text := strings.Join(strings.Fields(string(body)), " ")
	if token, ok := strings.CutPrefix(resp.Request.Header.Get("Authorization"), "Bearer "); ok {
		text = strings.ReplaceAll(text, token, "[token]")
	}
	return fmt.Sprintf("%.500s", cmp.Or(text, "(no text)"))
}
