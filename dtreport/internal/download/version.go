package download

import (
	"errors"
	"net/http"
	"strings"
)

// A version identifies the exact bytes of a file.
type version struct{ etag, encoding string }

// versionOf returns an error if a response does not vouch for its bytes.
func versionOf(resp *http.Response) (version, error) {
	etag := resp.Header.Get("ETag")
	switch {
	case resp.Uncompressed: // we count unzipped bytes, and the host counts zipped ones
		return version{}, errors.New("the file came gzipped")
	case !strings.HasPrefix(etag, `"`): // a weak one (W/) allows other bytes
		return version{}, errors.New("the file host gave no strong ETag")
	}
	return version{etag: etag, encoding: resp.Header.Get("Content-Encoding")}, nil
}
