package dtreport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/dtauth/dtauth/dtreport/internal/download"
	"github.com/dtauth/dtauth/dtreport/internal/redact"
	"github.com/dtauth/dtauth/dtreport/internal/table"
)

// A readyFile is a download that has been found to be the report, open at its first
// byte. The request is several pointers away, so printing a readyFile does not reach
// its signed URL.
type readyFile struct {
	content  io.Reader // the start that was examined, and then the rest of download
	download *download.Reader
}

func (f *readyFile) Read(p []byte) (int, error) {
	n, err := f.content.Read(p)
	return n, ordered(err)
}

func (f *readyFile) Close() error { return f.download.Close() }

type readFunc func([]byte) (int, error)

func (f readFunc) Read(p []byte) (int, error) { return f(p) }

// poll makes one try at the report. again reports whether another may succeed. Its
// errors, and those of the file, are safe to show.
func poll(ctx context.Context, link download.Link, names []string) (f *readyFile, again bool, err error) {
	body, again, err := link.Open(ctx)
	if err != nil {
		return nil, again, err
	}

	// The start is judged as it came, so that a blank file or a message costs no proof of its
	// end. It is judged again after any proof, which may bring more of the header.
	var start bytes.Buffer
	for _, read := range []readFunc{body.ReadUnproved, body.Read} {
		if _, err := start.ReadFrom(io.LimitReader(read, int64(table.SampleSize-start.Len()))); err != nil {
			_ = body.Close()
			// Nobody has had a byte yet, so the next poll can start over, if that may help.
			return nil, !errors.Is(err, download.ErrNoLength), err
		}
		if verdict := table.Examine(start.Bytes(), names); verdict.Kind != table.Table {
			_ = body.Close()
			again, err = whyNoReport(verdict, link.URL())
			return nil, again, err
		}
	}
	return &readyFile{content: io.MultiReader(&start, body), download: body}, false, nil
}

// whyNoReport words a verdict that a file is not a table.
func whyNoReport(v table.Verdict, signedURL string) (again bool, err error) {
	origin := redact.Host(originOf(signedURL))
	switch v.Kind {
	case table.Blank:
		return true, download.ErrNotReady
	case table.OtherFormat:
		return false, fmt.Errorf("the answer is %w but %s; check for a web filter or a proxy on the way to %s", ErrNotCSV, v.Format, origin)
	default:
		return false, fmt.Errorf("the answer from %s is %w as ordered: %w, and it starts %s. "+
			"If it is the report under other names, call Resume with the report's URL and a Query that has only the dates, which spends no order",
			origin, ErrNotCSV, v.Fault, redact.Quote(v.Text, signedURL))
	}
}
