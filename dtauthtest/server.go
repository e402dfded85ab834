// Package dtauthtest runs a fake of Digital Turbine's token and report
// endpoints on loopback, for tests and demos.
//
//	dt := dtauthtest.NewServer()
//	defer dt.Close()
//	client := dt.Config().Client(ctx)
//
// The fake follows DT's documentation and has not been compared with the live
// service. Its reports hold sample figures.
package dtauthtest

import (
	"crypto/rand"
	"encoding/hex"
	"net/http"
	"net/http/httptest"
	"strconv"
	"sync"
	"time"

	"github.com/dtauth/dtauth"
)

// A Server is a fake DT. Its methods are safe for concurrent use.
type Server struct {
	// TokenURL is the token endpoint.
	TokenURL string

	// ReportURL is where to POST a report query, with a token. The reply's
	// "url" ("signed_url" for Growth) is on a second origin: it is empty at
	// first, and then serves CSV. Advertisers add "/offerwall" to the path.
	ReportURL string

	api, files *httptest.Server

	mu                      sync.Mutex
	routes                  map[string]http.HandlerFunc
	mux                     *http.ServeMux // of routes
	reporting, management   account
	lifetime                time.Duration
	tokenFault, reportFault int           // statuses to answer with, or 0
	stalled                 chan struct{} // not nil while token requests are held
	closed                  bool
	tokens                  map[string]token
	file                    *string            // for later orders; nil for a sample
	reportDelay             *time.Duration     // for later orders; nil for one blank poll
	reports                 map[string]*report // by file name
	counts                  Counts
}

// Counts holds how many requests each endpoint has had, refused ones included.
type Counts struct {
	Token    int
	Report   int
	Download int
}

// NewServer starts a fake DT with random keys. Close it when done.
func NewServer() *Server {
	s := &Server{
		routes: map[string]http.HandlerFunc{}, tokens: map[string]token{}, reports: map[string]*report{},
		reporting: newAccount(reportingGrant), management: newAccount(managementGrant), lifetime: time.Hour,
	}
	s.route(tokenPath, s.serveToken)
	s.route(managementTokenPath, s.serveToken)
	for _, path := range []string{reportPath, reportPath + "/offerwall"} {
		s.route(path, s.serveReport)
		s.route(path+"/{$}", s.serveReport)
	}
	s.api = httptest.NewServer(http.HandlerFunc(s.serveAPI))
	s.files = httptest.NewServer(http.HandlerFunc(s.serveFile))

	s.TokenURL = s.api.URL + tokenPath + "?format=csv"
	s.ReportURL = s.api.URL + reportPath + "?format=csv"
	return s
}

// Close releases any stalled requests and shuts the server down.
func (s *Server) Close() {
	s.mu.Lock()
	s.closed = true
	s.resume()
	s.mu.Unlock()
	s.api.Close()
	s.files.Close()
}

// Config returns a Config with the server's TokenURL and current keys.
func (s *Server) Config() dtauth.Config {
	s.mu.Lock()
	defer s.mu.Unlock()
	return dtauth.Config{ClientID: s.reporting.id, ClientSecret: s.reporting.secret, TokenURL: s.TokenURL}
}

// ManagementConfig returns a Config for the server's management endpoint, which
// has its own keys and grant type. Its tokens are good for the paths given to
// [Server.Handle], and not for reports.
func (s *Server) ManagementConfig() dtauth.Config {
	return dtauth.Config{
		ClientID: s.management.id, ClientSecret: s.management.secret,
		TokenURL: s.api.URL + managementTokenPath, GrantType: s.management.grantType,
	}
}

// Counts returns the number of requests so far.
func (s *Server) Counts() Counts {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.counts
}

// SetTokenLifetime sets how long new tokens last. The default is one hour.
func (s *Server) SetTokenLifetime(d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lifetime = d
}

// RevokeTokens makes the server answer 401 to every token issued so far.
func (s *Server) RevokeTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.tokens)
}

// RotateKeys revokes the reporting keys and returns a new pair. Tokens already
// issued go on working; call RevokeTokens to end them too.
func (s *Server) RotateKeys() (id, secret string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reporting = newAccount(reportingGrant)
	return s.reporting.id, s.reporting.secret
}

// FailTokens makes the token endpoint answer with the given status, from 400 to
// 599, until it is called with 0. Status 400 comes with DT's invalid_client and
// 500 with internal_server_error; the others come with a proxy's HTML page.
// It panics on any other number.
func (s *Server) FailTokens(status int) { s.setFault("FailTokens", &s.tokenFault, status) }

// FailReports does for orders what [Server.FailTokens] does for token requests.
// The token is checked first, and status 400 comes with invalid_request.
func (s *Server) FailReports(status int) { s.setFault("FailReports", &s.reportFault, status) }

func (s *Server) setFault(method string, fault *int, status int) {
	if status != 0 && (status < 400 || status > 599) {
		panic("dtauthtest: " + method + " wants 0 or a status from 400 to 599, not " + strconv.Itoa(status))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	*fault = status
}

// SetReport makes csv, byte for byte, the file of later orders in place of sample
// figures. An empty one looks like a report that is never ready. Package dtreport
// refuses one whose header lacks an ordered name.
func (s *Server) SetReport(csv string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.file = &csv
}

// SetReportDelay makes the files of later orders blank for d after each order. With
// 0 or less they are ready at once. Until it is called, a file is blank on its
// first poll only, which makes a reader from package dtreport wait for a second.
func (s *Server) SetReportDelay(d time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reportDelay = &d
}

// StallTokens makes the token endpoint hold its requests unanswered until
// resume is called.
func (s *Server) StallTokens() (resume func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stalled == nil && !s.closed {
		s.stalled = make(chan struct{})
	}
	return sync.OnceFunc(func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.resume()
	})
}

// resume needs s.mu.
func (s *Server) resume() {
	if s.stalled != nil {
		close(s.stalled)
		s.stalled = nil
	}
}

func randomHex(length int) string {
	b := make([]byte, length/2)
	_, _ = rand.Read(b) // never fails
	return hex.EncodeToString(b)
}
