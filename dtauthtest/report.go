package dtauthtest

import (
	"fmt"
	"io"
	"net/http"
	"time"
)

// A report has been ordered, and waits on the file host.
type report struct {
	query     query
	file      *string // nil for a sample
	signature string
	readyAt   time.Time // zero if it is ready from the second poll on
	polled    bool
}

// poll counts a request for the file, and reports whether that is ready. It needs
// the Server's mu.
func (rep *report) poll() (ready bool) {
	polledBefore := rep.polled
	rep.polled = true
	if rep.readyAt.IsZero() {
		return polledBefore
	}
	return !time.Now().Before(rep.readyAt)
}

func (s *Server) serveReport(w http.ResponseWriter, r *http.Request) {
	q, err := parseOrder(r.URL.Path, jsonBody(w, r))

	s.mu.Lock()
	defer s.mu.Unlock()
	s.counts.Report++
	switch {
	case !requirePOST(w, r):
	case s.grantOf(r) != reportingGrant:
		writeUnauthorized(w)
	case s.reportFault != 0:
		writeFault(w, s.reportFault, "invalid_request")
	case err != nil:
		writeError(w, http.StatusBadRequest, err.Error())
	default:
		rep := &report{query: q, file: s.file, signature: randomHex(64)}
		if s.reportDelay != nil {
			rep.readyAt = time.Now().Add(*s.reportDelay)
		}
		name := "/" + randomHex(16) + ".csv"
		s.reports[name] = rep
		field := "url"
		if q.kind == growth {
			field = "signed_url"
		}
		writeJSON(w, http.StatusOK, "{"+quote(field)+":"+quote(s.files.URL+name+"?X-Amz-Signature="+rep.signature)+`}`)
	}
}

// serveFile plays S3.
func (s *Server) serveFile(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	s.counts.Download++
	rep := s.reports[r.URL.Path]
	s.mu.Unlock()

	switch {
	case len(r.Header.Values("Authorization")) > 0:
		writeS3Error(w, http.StatusBadRequest, "InvalidArgument", "A signed URL takes no Authorization header.")
	case rep == nil:
		writeS3Error(w, http.StatusNotFound, "NoSuchKey", "There is no such report.")
	case r.Method != http.MethodGet || r.URL.Query().Get("X-Amz-Signature") != rep.signature:
		writeS3Error(w, http.StatusForbidden, "SignatureDoesNotMatch", "The signature is not for this request.")
	default:
		s.mu.Lock()
		ready := rep.poll()
		s.mu.Unlock()

		w.Header().Set("Content-Type", "text/csv")
		switch {
		case !ready || len(rep.query.days) == 0:
		case rep.file != nil:
			_, _ = io.WriteString(w, *rep.file)
		default:
			rep.query.writeCSV(w)
		}
	}
}

func writeS3Error(w http.ResponseWriter, status int, code, message string) {
	w.Header().Set("Content-Type", "application/xml")
	w.WriteHeader(status)
	_, _ = fmt.Fprintf(w, "<Error><Code>%s</Code><Message>%s</Message></Error>", code, message)
}
