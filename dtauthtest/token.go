package dtauthtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strconv"
	"time"
)

// The wire format is written out here, not shared with package dtauth, so that
// one mistake cannot hide in both.

const (
	reportingGrant  = "client_credentials"
	managementGrant = "management_client_credentials"
)

// An account is what one token endpoint takes.
type account struct{ grantType, id, secret string }

func newAccount(grantType string) account {
	return account{grantType, randomHex(32), randomHex(340)} // the lengths in DT's samples
}

type token struct {
	grantType string
	expiry    time.Time
}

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
	want := s.reporting
	if r.URL.Path == managementTokenPath {
		want = s.management
	}
	switch {
	case s.tokenFault != 0:
		writeFault(w, s.tokenFault, "invalid_client")
	case !isJSON || grantType == "":
		writeError(w, http.StatusBadRequest, "invalid_request")
	case grantType != want.grantType:
		writeError(w, http.StatusBadRequest, "unsupported_grant_type")
	case id == "" || secret == "":
		writeError(w, http.StatusBadRequest, "invalid_request")
	case id != want.id || secret != want.secret:
		writeError(w, http.StatusBadRequest, "invalid_client")
	default:
		value := "sample." + randomHex(32)
		s.tokens[value] = token{grantType, time.Now().Add(s.lifetime)}
		writeJSON(w, http.StatusOK, fmt.Sprintf(`{"accessToken":%s,"tokenType":"bearer","expiresIn":%s}`,
			quote(value), strconv.FormatFloat(s.lifetime.Seconds(), 'f', -1, 64)))
	}
}
