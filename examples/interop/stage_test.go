package interop

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

// A stage has a source of tokens from a fake DT, and an API that records the
// Authorization header and the body of each request.
type stage struct {
	cfg    dtauth.Config
	source *dtauth.TokenSource
	url    string

	mu   sync.Mutex
	seen []string
}

// newStage starts an API that answers with the given statuses, and then with 200.
func newStage(t *testing.T, statuses ...int) *stage {
	t.Helper()
	s := &stage{}
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if n := s.record(r.Header.Get("Authorization") + string(body)); n < len(statuses) {
			w.WriteHeader(statuses[n])
		}
	}))
	t.Cleanup(api.Close)
	dt := dtauthtest.NewServer()
	t.Cleanup(dt.Close)

	cfg := dt.Config()
	cfg.APIOrigins = []string{api.URL}
	s.cfg, s.source, s.url = cfg, cfg.TokenSource(t.Context()), api.URL
	return s
}

// record returns how many requests came before this one.
func (s *stage) record(request string) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.seen = append(s.seen, request)
	return len(s.seen) - 1
}

func (s *stage) requireSeen(t *testing.T, want ...string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	require.Equal(t, want, s.seen)
}

// requireResent checks that the first token was replaced, and then kept for so
// many requests with the given body.
func (s *stage) requireResent(t *testing.T, body string, times int) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	require.Len(t, s.seen, 1+times)
	require.NotEqual(t, s.seen[0], s.seen[1])
	for i, request := range s.seen {
		require.Regexp(t, `^Bearer \S+`+body+"$", request)
		require.Equal(t, s.seen[min(i, 1)], request)
	}
}

// bearer returns the header that the source's current token makes.
func (s *stage) bearer(t *testing.T) string {
	t.Helper()
	tok, err := s.source.Token()
	require.NoError(t, err)
	return "Bearer " + tok.AccessToken
}

func (s *stage) get(t *testing.T, client *http.Client) {
	t.Helper()
	req, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.url, nil)
	require.NoError(t, err)
	resp, err := client.Do(req)
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	require.Equal(t, http.StatusOK, resp.StatusCode)
}
