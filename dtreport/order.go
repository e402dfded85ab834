package dtreport

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
	"github.com/dtauth/dtauth/internal/netfault"
	"github.com/dtauth/dtauth/internal/post"
	"github.com/dtauth/dtauth/internal/sent"
	"github.com/dtauth/dtauth/internal/span"
)

// maxReply is how many bytes are read of DT's answer to an order.
const maxReply = 1 << 20

// order posts a query, and returns the signed URL where the report will appear.
func order(ctx context.Context, client *http.Client, reportURL string, query []byte) (string, error) {
	req, err := post.JSON(sent.Watch(ctx), reportURL, query)
	if err != nil {
		return "", &notOrdered{redact.Error(ctx, err)}
	}
	signedURL, err := send(client, req)
	return signedURL, ordered(err)
}

// send hands an order to the client, and reads DT's reply.
func send(client *http.Client, req *http.Request) (signedURL string, err error) {
	ctx := req.Context()
	resp, err := client.Do(req)
	if err != nil {
		if urlErr, ok := errors.AsType[*url.Error](err); ok {
			if ctx.Err() == nil {
				urlErr.Err = netfault.Explain(urlErr)
			} else {
				urlErr.Err = netfault.Cause(urlErr) // and no hint, as the fault may be ctx's cause
			}
		}
		return "", redact.Error(ctx, err)
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxReply))
	switch {
	case resp.StatusCode/100 != 2: // the status stands even if the body broke off
		return "", &OrderError{
			StatusCode: resp.StatusCode,
			RetryAfter: span.RetryAfter(resp.Header),
			Message:    excerpt(resp, body),
		}
	case err != nil:
		return "", redact.Error(ctx, err)
	}

	var reply struct {
		URL   string `json:"url"`
		Snake string `json:"signed_url"`
		Camel string `json:"signedUrl"`
	}
	err = json.Unmarshal(bytes.TrimPrefix(body, []byte("\ufeff")), &reply) // after any byte-order mark
	signed := cmp.Or(reply.URL, reply.Snake, reply.Camel)
	switch {
	case err == nil && isWebURL(signed):
		return signed, nil
	case ctx.Err() != nil:
		return "", redact.Ended(ctx) // that may have cut the reply short, with no error from Read
	default:
		return "", fmt.Errorf("DT's reply has no usable URL: %s", excerpt(resp, body))
	}
}
