package dtauth_test

import (
	"context"
	"fmt"
	"io"
	"maps"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// A world is an in-memory DT for tests in simulated time. It issues "token-1",
// "token-2" and so on. Its API echoes the body of a request with a live token.
type world struct {
	mu sync.Mutex
	worldState
	expiries map[string]time.Time
	open     map[*http.Request]bool
	revoked  int // tokens up to this number are revoked
}

type worldState struct {
	// Settings.
	lifetime, latency time.Duration
	fault             testkit.RoundTripFunc // answers token requests, if set
	stallEvery        int                   // every so many token requests, one gets no answer
	rejectAll         bool
	newEndsOld        bool // issuing a token revokes the earlier ones

	// Observations.
	tokenRequests, apiRequests int
	mostOpen                   int // token requests at once, neither answered nor cancelled
	expiredSent                int
}

func newWorld() *world {
	return &world{worldState: worldState{lifetime: time.Hour}, expiries: map[string]time.Time{}, open: map[*http.Request]bool{}}
}

func (w *world) set(change func(*worldState)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	change(&w.worldState)
}

func (w *world) setFault(fault testkit.RoundTripFunc) { w.set(func(s *worldState) { s.fault = fault }) }

func (w *world) state() worldState {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.worldState
}

func (w *world) revoke() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.revoked = len(w.expiries)
}

func (w *world) source() *dtauth.TokenSource {
	return testkit.ConfigFor(w).TokenSource(context.Background())
}

func (w *world) client() *http.Client { return testkit.NewClient(testkit.ConfigFor(w), w) }

func (w *world) RoundTrip(r *http.Request) (*http.Response, error) {
	var body []byte
	if r.Body != nil {
		defer r.Body.Close()
		var err error
		if body, err = io.ReadAll(r.Body); err != nil {
			return nil, err
		}
	}
	if r.URL.Path == "/auth/v1/token" {
		return w.issue(r)
	}

	w.mu.Lock()
	defer w.mu.Unlock()
	w.apiRequests++
	var n int
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if _, err := fmt.Sscanf(token, "token-%d", &n); err == nil && !time.Now().Before(w.expiries[token]) {
		w.expiredSent++
	} else if n > w.revoked && !w.rejectAll {
		return testkit.Respond(200, string(body)), nil
	}
	return testkit.Respond(401, "rejected", "WWW-Authenticate", "Bearer"), nil
}

func (w *world) issue(r *http.Request) (*http.Response, error) {
	var now worldState
	w.set(func(s *worldState) {
		s.tokenRequests++
		w.open[r] = true
		maps.DeleteFunc(w.open, func(r *http.Request, _ bool) bool { return r.Context().Err() != nil })
		s.mostOpen = max(s.mostOpen, len(w.open))
		now = *s
	})
	defer w.set(func(*worldState) { delete(w.open, r) })
	if now.stallEvery > 0 && now.tokenRequests%now.stallEvery == 0 {
		return testkit.Stall(r)
	}

	expiry := time.Now().Add(now.lifetime)
	if err := testkit.Sleep(r.Context(), now.latency); err != nil {
		return nil, err
	}
	if now.fault != nil {
		return now.fault(r)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.newEndsOld {
		w.revoked = len(w.expiries)
	}
	token := fmt.Sprint("token-", len(w.expiries)+1)
	w.expiries[token] = expiry
	return testkit.Respond(200, fmt.Sprintf(`{"accessToken":%q,"expiresIn":%g}`, token, now.lifetime.Seconds())), nil
}

// together runs f(0) to f(n-1) at once, and waits for them.
func together(n int, f func(i int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { f(i) })
	}
	wg.Wait()
}
