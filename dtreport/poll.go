package dtreport

import (
	"bufio"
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
	buffer   *bufio.Reader // over download
	download *download.Reader
	verdict  table.Verdict
}

func (f *readyFile) Read(p []byte) (int, error) { return f.buffer.Read(p) }
func (f *readyFile) Close() error               { return f.download.Close() }

// poll makes one try at the report. again reports whether another may succeed. Its
// errors, and those of the file, are safe to show.
func poll(ctx context.Context, link download.Link, names []string) (f *readyFile, again bool, err error) {
	body, again, err := link.Open(ctx)
	if err != nil {
		return nil, again, err
	}
	buffer := bufio.NewReaderSize(body, table.SampleSize)
	start, err := buffer.Peek(table.SampleSize)
	if err != nil && !errors.Is(err, io.EOF) {
		_ = body.Close()
		return nil, true, err // nobody has had a byte yet, so the next poll can start over
	}
	verdict := table.Examine(start, names)
	if verdict.Kind != table.Table {
		_ = body.Close()
		again, err = whyNoReport(verdict, link.URL())
		return nil, again, err
	}
	return &readyFile{buffer: buffer, download: body, verdict: verdict}, false, nil
}

// whyNoReport words a verdict that a file is not a table.
func whyNoReport(v table.Verdict, signedURL string) (again bool, err error) {
	if v.Kind == table.Blank {
		return true, download.ErrNotReady
	}
	what := v.Format
	if v.Kind == table.Message {
		what = "text with no row of figures and no column that was ordered: " + redact.Quote(v.Text, signedURL)
	}
	return false, fmt.Errorf("the answer is %w but %s; check for a web filter or a proxy on the way to %s", ErrNotCSV, what, redact.Text(originOf(signedURL)))
}
