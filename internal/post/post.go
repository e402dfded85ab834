// Package post makes the two POST requests that this module sends: for a token, and for a report.
package post

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"sync/atomic"
)

// maxReplays is how often a request's body can be had again. If an HTTP/2 server resets a
// request with PROTOCOL_ERROR, Go 1.26 resends it with no pause for as long as GetBody serves,
// and each order may spend one of the day's reports. The limit leaves room for redirects, a 401
// and layers that log the body.
const maxReplays = 16

// JSON returns a request that posts body.
func JSON(ctx context.Context, url string, body []byte) (*http.Request, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, url, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	req.Header.Set("Content-Type", "application/json")

	var replays atomic.Int64
	req.GetBody = func() (io.ReadCloser, error) {
		if replays.Add(1) > maxReplays {
			return nil, fmt.Errorf("the request is not resent more than %d times; the server may be resetting it", maxReplays)
		}
		return io.NopCloser(bytes.NewReader(body)), nil
	}
	return req, nil
}
