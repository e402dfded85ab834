package dtreport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/dtauth/dtauth/dtreport/internal/download"
)

// A Report comes from [Client.Order] or [Client.Resume]. It can be read any number
// of times, also at once, until its URL expires, and that spends no more reports.
//
// The URL is a credential, and only [Report.URL] gives it out. It is in no error,
// and is left out when a Report is printed or encoded.
type Report struct {
	link       download.Link
	names      []string // of the columns that were ordered
	start, end string   // the days that were ordered
}

// URL returns the report's signed URL, which [Client.Resume] turns back into a
// Report in another process.
//
// It is a credential: anyone who has it can read the report until it expires,
// perhaps within hours. Store it as you would a key, and keep it out of logs.
func (r *Report) URL() string {
	if r == nil || r.link.URL == nil {
		return ""
	}
	return r.link.URL()
}

// OrderedDays returns the Start and End of the Query that was given to [Client.Order] or
// [Client.Resume]. Resume does not check them, so they are empty if its Query had none.
//
// Rows of other days are read like any other. Do not take them for the whole of their day.
func (r *Report) OrderedDays() (start, end string) {
	if r == nil {
		return "", ""
	}
	return r.start, r.end
}

// Open waits until the report is ready, and returns its bytes unchanged. The
// caller must close the reader. ctx covers the reading too. From Read, [io.EOF] means
// the end of the whole file: no failure of Open, Read or [Report.Rows] matches it.
//
// Open has no time limit of its own: if the report never comes, only ctx or the URL's
// expiry ([ErrExpired]) ends the wait. It keeps polling through a blank file, 202,
// 204, 404, 403 AccessDenied, 408, 429, 5xx, a network fault, a proxy's refusal to connect
// and two minutes of silence. Its last poll comes shortly before ctx's deadline.
//
// Any other status is an error at once. So is a TLS fault that would end a token request:
// either side refuses the other's certificate, or an https URL, a proxy's too, leads to plain
// HTTP. But a demand for a client certificate can go unseen, and is then polled through.
// Under TLS 1.2 it can look like any other failed handshake. Under TLS 1.3 with HTTP/2, it
// can look like a reset for a poll or more.
//
// A file whose header lacks an ordered name is [ErrNotCSV] at once.
//
// If the download breaks off, or is silent for two minutes, the reader goes on from
// the next byte. That needs a host which serves ranges and gives a strong ETag, as
// S3 does, and a file that did not come gzipped. Otherwise, or if the file has
// changed or expired, or after three tries in a row that bring nothing, Read gives an
// error. Call Open again to read from the start. In the first 64 KiB, Open does that
// by itself.
//
// A file's end counts only if its host says that it is the end. A cut can look like one if an
// HTTP/1 host sends neither a length nor chunks, or if the end comes after the HTTP client's
// Timeout. The reader then asks for one byte, whose answer states the file's length, or for
// the whole file again if the host serves no ranges. An end that it cannot confirm counts as
// a break. A host that only ever hangs up, and states no length, is an error at once, which
// matches [errors.ErrUnsupported]. The header is judged before all that, so such a cut inside
// the header itself is ErrNotCSV.
//
// net/http asks for gzip unless its transport has DisableCompression. Setting that
// lets a download go on from a host that zips on the fly. It is no help with a file
// that is stored zipped, which then comes as it is and is refused as an archive.
func (r *Report) Open(ctx context.Context) (io.ReadCloser, error) {
	f, err := r.open(ctx)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// Rows waits as [Report.Open] does, so only ctx or the URL's expiry ends the wait
// for a report that never comes. It then yields each row as a map from column name
// to cell, which the caller may keep. An ordered name is a key as it was ordered, however
// the file spells it. Any other column has the file's spelling. Each loop reads the report
// from the start.
//
// An error is the last thing yielded, and may follow good rows: the report is
// whole only if the loop ends without one. So give the loop both variables; with
// one it compiles, and drops the error. Rows that have already arrived are still
// yielded after ctx ends.
//
// Beyond what Open refuses, a malformed or ragged row, a row over 1 MiB, a column named
// twice and a header of one column that holds ";", "|" or a tab are [ErrNotCSV]. A row that
// a failed download cuts short gives the download's error instead, since reading
// again may cure that. A row of totals, or a header that comes again, is yielded like
// any other.
func (r *Report) Rows(ctx context.Context) iter.Seq2[map[string]string, error] {
	return func(yield func(map[string]string, error) bool) {
		f, err := r.open(ctx)
		if err != nil {
			yield(nil, err)
			return
		}
		defer f.Close()
		if err := yieldRows(f, r.names, yield); err != nil {
			yield(nil, fmt.Errorf("dtreport: reading the report: %w", err))
		}
	}
}

func (r *Report) open(ctx context.Context) (*readyFile, error) {
	if r.URL() == "" {
		return nil, errors.New("dtreport: a Report must come from an Order that succeeded, or from Resume")
	}
	f, err := waitForFile(ctx, r.link, r.names)
	return f, ordered(download.NotEOF(err))
}
