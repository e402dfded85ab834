package download

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

// maxRefusal is how much is read of a body that is not the file.
const maxRefusal = 64 << 10

// whyNoFile reads a response whose status brings no file. Of S3's error only the
// code is shown, since the rest repeats the signature.
func whyNoFile(resp *response) (again bool, err error) {
	status := resp.raw.StatusCode
	if status == http.StatusNotFound || status == http.StatusAccepted || status == http.StatusNoContent {
		return true, ErrNotReady
	}
	var s3 struct{ Code, Message string }
	_ = xml.NewDecoder(io.LimitReader(resp, maxRefusal)).Decode(&s3) // any other body leaves both empty
	refusal := strings.TrimSpace(fmt.Sprintf("the file host answered %d %.60s", status, redact.Text(s3.Code)))
	saysExpired := strings.Contains(strings.ToLower(s3.Code+s3.Message), "expired")

	switch {
	case status/100 == 4 && saysExpired:
		// S3 has been seen to say AccessDenied here too, with the message "Request has expired".
		again, err = false, fmt.Errorf("%s: %w", refusal, ErrExpired)
	case status == http.StatusForbidden && s3.Code == "AccessDenied":
		// S3 says this of a missing file if the signer may not list the bucket.
		again, err = true, fmt.Errorf("%w (%s)", ErrNotReady, refusal)
	case status >= 500, status == http.StatusTooManyRequests:
		again, err = true, errors.New(refusal) // the host is down or busy
	case status == http.StatusRequestTimeout, s3.Code == "RequestTimeout":
		again, err = true, errors.New(refusal) // S3 sends its code with a 400
	default:
		again, err = false, errors.New(refusal)
	}
	return again, WithHost(err, resp.host)
}

// whyNotAgain is whyNoFile for a file that has been sent before.
func whyNotAgain(resp *response) (again bool, err error) {
	again, err = whyNoFile(resp)
	if errors.Is(err, ErrNotReady) {
		return false, errReplaced // it was ready a moment ago
	}
	return again, err
}
