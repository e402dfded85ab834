package dtauthtest

import (
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strconv"
	"time"
)

// The wire format is written out here, not shared with package dtauth, so that
// one mistake cannot hide in both.

func (s *Server) serveToken(w http.ResponseWriter, r *http.Request) {
	// A map, because a struct would match the field names in any case.
	var fields map[string]json.RawMessage
	isJSON := json.Unmarshal(jsonBody(w, r), &fields) == nil
	field := func(name string) (value string) {
		_ = json.Unmarshal(fields[name], &value) // missing or malformed: ""
		return value
	}
	grantType, id, secret := field("grant_type"), field("client_id"), field("client_secret")

	s.mu.Lock()
	s.counts.Token++
	stalled := s.stalled
	s.mu.Unlock()
	if stalled != nil {
		select {
		case <-stalled:
		case <-r.Context().Done():
			return
		}
	}
	if !requirePOST(w, r) {
		return
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.failStatus != 0:
		writeFault(w, s.failStatus)
	case !isJSON || grantType == "":
		writeError(w, http.StatusBadRequest, "invalid_request")
	case grantType != "client_credentials":
		writeError(w, http.StatusBadRequest, "unsupported_grant_type")
	case id == "" || secret == "":
		writeError(w, http.StatusBadRequest, "invalid_request")
	case id != s.id || secret != s.secret:
		writeError(w, http.StatusBadRequest, "invalid_client")
	default:
		token := "sample." + randomHex(32)
		s.tokens[token] = time.Now().Add(s.lifetime)
		writeJSON(w, http.StatusOK, fmt.Sprintf(`{"accessToken":%s,"tokenType":"bearer","expiresIn":%s}`,
			quote(token), strconv.FormatFloat(s.lifetime.Seconds(), 'f', -1, 64)))
	}
}

func writeFault(w http.ResponseWriter, status int) {
	switch status {
	case http.StatusBadRequest:
		writeError(w, status, "invalid_client")
	case http.StatusInternalServerError:
		writeError(w, status, "internal_server_error")
	default:
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(status)
		_, _ = fmt.Fprintf(w, "<html><body><h1>%d %s</h1></body></html>\n", status, http.StatusText(status))
	}
}

// jsonBody returns the request's body, or nil unless it is labelled as JSON.
func jsonBody(w http.ResponseWriter, r *http.Request) []byte {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); err != nil || kind != "application/json" {
		return nil
	}
	return body
}
