package dtauthtest

import (
	"net/http"
	"strings"
	"time"
)

const (
	tokenPath           = "/auth/v1/token"
	managementTokenPath = "/api/v2/management/auth"
	reportPath          = "/api/v1/report"
)

// Handle serves path with h on the fake's own origin, and returns its URL. Use
// it for an API that the fake lacks, such as management. A request reaches h
// only with a live token, from either set of keys; any other gets a 401.
//
// The path is a pattern as for [http.ServeMux], without a method or a host. It
// replaces an earlier handler of the same path, a report's included. Orders there
// are then not seen by [Server.Counts] or [Server.FailReports].
//
// Handle panics on a bad pattern and on the path of a token endpoint.
func (s *Server) Handle(path string, h http.Handler) (url string) {
	if !strings.HasPrefix(path, "/") || strings.Contains(path, "?") || path == tokenPath || path == managementTokenPath || h == nil {
		panic("dtauthtest: Handle wants a handler, and a path that starts with /, has no query and is not a token endpoint's")
	}
	s.route(path, func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		live := s.grantOf(r) != ""
		s.mu.Unlock()
		if !live {
			writeUnauthorized(w)
			return
		}
		h.ServeHTTP(w, r)
	})
	return s.api.URL + path
}

// route adds or replaces a path. A ServeMux cannot replace one, so it makes a new mux.
func (s *Server) route(path string, h http.HandlerFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	mux := http.NewServeMux()
	mux.Handle(path, h)
	for other, h := range s.routes {
		if other != path {
			mux.Handle(other, h)
		}
	}
	s.routes[path], s.mux = h, mux
}

func (s *Server) serveAPI(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	mux := s.mux
	s.mu.Unlock()
	mux.ServeHTTP(w, r)
}

// grantOf returns the grant type of the request's token, or "" if it has no
// live one. It needs s.mu.
func (s *Server) grantOf(r *http.Request) string {
	value, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if t := s.tokens[value]; isBearer && time.Now().Before(t.expiry) {
		return t.grantType
	}
	return ""
}

func writeUnauthorized(w http.ResponseWriter) {
	w.Header().Set("WWW-Authenticate", "Bearer")
	writeError(w, http.StatusUnauthorized, "the token is missing, expired or revoked")
}
