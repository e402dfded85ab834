package testkit

import (
	"fmt"
	"hash/crc32"
	"net/http"
	"strings"
	"time"
)

// ETagOf returns the ETag that FileHost gives text.
func ETagOf(text string) string { return fmt.Sprintf(`"%x"`, crc32.ChecksumIEEE([]byte(text))) }

// FileHost serves text as S3 would, with a strong ETag, Range and If-Match.
func FileHost(text string) http.HandlerFunc {
	etag := ETagOf(text)
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("ETag", etag)
		http.ServeContent(w, r, "r.csv", time.Time{}, strings.NewReader(text))
	}
}

// DropAfter is h on a real server whose connections drop after n bytes of a body.
func DropAfter(n int, h http.Handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) { h.ServeHTTP(&dropper{w, n}, r) }
}

type dropper struct {
	http.ResponseWriter
	left int
}

func (d *dropper) Write(p []byte) (int, error) {
	if len(p) <= d.left {
		d.left -= len(p)
		return d.ResponseWriter.Write(p)
	}
	_, _ = d.ResponseWriter.Write(p[:d.left])
	_ = http.NewResponseController(d.ResponseWriter).Flush()
	panic(http.ErrAbortHandler)
}
