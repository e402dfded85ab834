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
	"encoding/json"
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

	mu         sync.Mutex
	id, secret string
	lifetime   time.Duration
	failStatus int
	stalled    chan struct{} // not nil while token requests are held
	closed     bool
	tokens     map[string]time.Time // to their expiries
	reports    map[string]*report   // by file name
	counts     Counts
}

// Counts holds how many requests each endpoint has had, refused ones included.
type Counts struct {
	Token    int
	Report   int
	Download int
}

// NewServer starts a fake DT with random keys. Close it when done.
func NewServer() *Server {
	s := &Server{lifetime: time.Hour, tokens: map[string]time.Time{}, reports: map[string]*report{}}
	s.RotateKeys()
	s.files = httptest.NewServer(http.HandlerFunc(s.serveFile))

	mux := http.NewServeMux()
	mux.HandleFunc("/auth/v1/token", s.serveToken)
	for _, path := range []string{"/api/v1/report", "/api/v1/report/offerwall"} {
		mux.HandleFunc(path, s.serveReport)
		mux.HandleFunc(path+"/{$}", s.serveReport)
	}
	s.api = httptest.NewServer(mux)

	s.TokenURL = s.api.URL + "/auth/v1/token?format=csv"
	s.ReportURL = s.api.URL + "/api/v1/report?format=csv"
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
	return dtauth.Config{ClientID: s.id, ClientSecret: s.secret, TokenURL: s.TokenURL}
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

// RevokeTokens makes the report endpoint answer 401 to every token issued so far.
func (s *Server) RevokeTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.tokens)
}

// RotateKeys revokes the keys and returns a new pair. Tokens already issued go
// on working; call RevokeTokens to end them too.
func (s *Server) RotateKeys() (id, secret string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.id, s.secret = randomHex(32), randomHex(340) // the lengths in DT's samples
	return s.id, s.secret
}

// FailTokens makes the token endpoint answer with the given status, from 400 to
// 599, until it is called with 0. Status 400 comes with DT's invalid_client and
// 500 with internal_server_error; the others come with a proxy's HTML page.
// It panics on any other number.
func (s *Server) FailTokens(status int) {
	if status != 0 && (status < 400 || status > 599) {
		panic("dtauthtest: FailTokens wants 0 or a status from 400 to 599, not " + strconv.Itoa(status))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failStatus = status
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

// quote returns s as a JSON string.
func quote(s string) string {
	b, _ := json.Marshal(s) // a string always marshals
	return string(b)
}

func writeJSON(w http.ResponseWriter, status int, body string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write([]byte(body))
}

func writeError(w http.ResponseWriter, status int, text string) {
	writeJSON(w, status, `{"error":`+quote(text)+`}`)
}

// requirePOST answers 405, and returns false, to any other method.
func requirePOST(w http.ResponseWriter, r *http.Request) bool {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "Method Not Allowed", http.StatusMethodNotAllowed)
	}
	return r.Method == http.MethodPost
}
