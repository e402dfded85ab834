// Package download turns a signed URL into the bytes of one file, or into the reason
// why there is none yet. It goes on from the next byte when a connection breaks, and
// never joins two files. It confirms with the host an end that a cut could imitate. It does
// not look at the bytes, and leaves it to the caller to ask again for a file that is not
// ready. Its errors are safe to show.
package download

import (
	"context"
	"errors"
	"net/http"
)

// Two of the reasons why there is no file.
var (
	ErrNotReady = errors.New("not ready yet")
	ErrExpired  = errors.New("the signed URL expired")
)

// A Link says where a file is, and how to fetch it.
type Link struct {
	URL    func() string        // a valid http or https URL; a function, which fmt cannot see into
	Client *http.Client         // must add no Authorization header, for which S3 refuses a signed URL
	Tell   func(message string) // takes a line of text for people
}

// Host returns the host of the URL, which is no secret.
func (l Link) Host() string { return hostOf(l.URL()) }

// Open asks once for the file. If there is none, again reports whether another try
// may succeed. ctx covers the reading too, and the caller must close the Reader.
func (l Link) Open(ctx context.Context) (file *Reader, again bool, err error) {
	// The first request is under the Reader's context too. If it were beside it, it
	// could end a moment earlier, and a caller who gave up would look like a break.
	ctx, cancel := context.WithCancel(ctx)
	first, again, err := get(ctx, l, nil)
	if err != nil {
		cancel()
		return nil, again, err
	}
	if first.raw.StatusCode != http.StatusOK {
		defer cancel()
		defer first.Close()
		again, err = whyNoFile(first)
		return nil, again, err
	}
	return newReader(ctx, cancel, l, first), false, nil
}
