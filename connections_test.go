package dtauth_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/internal/testkit"
)

// A socketWorld serves a world over TLS on loopback, and counts connections.
type socketWorld struct {
	*world
	*httptest.Server
	base         *http.Transport
	opened, open atomic.Int32
}

// serve starts a socketWorld. after401 continues the body of each 401.
func serve(t *testing.T, major int, after401 http.HandlerFunc) *socketWorld {
	t.Helper()
	s := &socketWorld{world: newWorld()}
	s.Server = httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.Equal(t, major, r.ProtoMajor)
		resp, err := s.RoundTrip(r)
		if !assert.NoError(t, err) {
			return
		}
		defer resp.Body.Close()
		w.WriteHeader(resp.StatusCode)
		_, _ = io.Copy(w, resp.Body)
		if resp.StatusCode == http.StatusUnauthorized {
			after401(w, r)
		}
	}))
	s.EnableHTTP2 = major == 2
	s.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		switch state {
		case http.StateNew:
			s.opened.Add(1)
			s.open.Add(1)
		case http.StateClosed:
			s.open.Add(-1)
		}
	}
	s.StartTLS()
	t.Cleanup(s.Close)
	s.base = s.Client().Transport.(*http.Transport)
	return s
}

// revokedClient returns a client whose token the server no longer takes.
func (s *socketWorld) revokedClient(t *testing.T) *http.Client {
	t.Helper()
	client := testkit.NewClient(dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret, TokenURL: s.URL + "/auth/v1/token"}, s.base)
	require.Equal(t, "200", testkit.MustPost(t, client, s.URL, nil))
	s.revoke()
	return client
}

// requireAllClosed fails if a connection is still in use, which keeps it from
// being closed as idle.
func (s *socketWorld) requireAllClosed(t *testing.T, client *http.Client) {
	t.Helper()
	require.Eventually(t, func() bool {
		client.CloseIdleConnections()
		return s.open.Load() == 0
	}, 20*time.Second, 5*time.Millisecond)
}

func padding(size int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, strings.Repeat(" ", size)) }
}

func overBothProtocols(t *testing.T, test func(t *testing.T, major int)) {
	t.Helper()
	for _, major := range []int{1, 2} {
		t.Run(fmt.Sprint("HTTP", major), func(t *testing.T) { test(t, major) })
	}
}

func TestReplayOverSockets(t *testing.T) {
	overBothProtocols(t, func(t *testing.T, major int) {
		s := serve(t, major, padding(100))
		s.base.MaxConnsPerHost = 8
		client := s.revokedClient(t)
		together(100, func(i int) {
			body := strings.Repeat(fmt.Sprint(i, ","), 5000)
			got, err := testkit.Post(t.Context(), client, s.URL, strings.NewReader(body))
			assert.NoError(t, err)
			assert.Equal(t, "200 "+body, got)
		})
		assert.Equal(t, 1+1, s.state().tokenRequests)
		s.requireAllClosed(t, client)
	})
}

func TestRejectedRepliesGiveTheirConnectionBack(t *testing.T) {
	overBothProtocols(t, func(t *testing.T, major int) {
		s := serve(t, major, padding(20<<10))
		s.base.MaxConnsPerHost = 1 // so one that is held blocks the token request
		for range 10 {
			require.Equal(t, "200 query", testkit.MustPost(t, s.revokedClient(t), s.URL, strings.NewReader("query")))
		}
		assert.EqualValues(t, 1, s.opened.Load())
	})
}

func TestRejectedReplyThatNeverEndsIsAbandoned(t *testing.T) {
	for name, after401 := range map[string]http.HandlerFunc{
		"endless": func(w http.ResponseWriter, r *http.Request) {
			for r.Context().Err() == nil {
				padding(32<<10)(w, r)
			}
		},
		"stalled": func(w http.ResponseWriter, r *http.Request) {
			assert.NoError(t, http.NewResponseController(w).Flush())
			<-r.Context().Done()
		},
	} {
		t.Run(name, func(t *testing.T) {
			overBothProtocols(t, func(t *testing.T, major int) {
				s := serve(t, major, after401)
				client := s.revokedClient(t)
				ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
				defer cancel()
				got, err := testkit.Post(ctx, client, s.URL, strings.NewReader("query"))
				require.NoError(t, err)
				assert.Equal(t, "200 query", got)
				s.requireAllClosed(t, client)
			})
		})
	}
}

func TestColdStartTakesOneConnection(t *testing.T) {
	overBothProtocols(t, func(t *testing.T, major int) {
		s := serve(t, major, nil)
		s.revokedClient(t)
		assert.Equal(t, 1, s.state().tokenRequests)
		assert.EqualValues(t, 1, s.opened.Load())
	})
}

// The manual gives this recipe for an API that answers a dead token with 403.
func TestInvalidateTheTokenThatAResponseWasSent(t *testing.T) {
	overBothProtocols(t, func(t *testing.T, major int) {
		s := serve(t, major, nil)
		source := dtauth.Config{
			ClientID: testkit.ID, ClientSecret: testkit.Secret, TokenURL: s.URL + "/auth/v1/token", HTTPClient: s.Client(),
		}.TokenSource(t.Context())
		resp, err := (&http.Client{Transport: source.Transport(s.base)}).Get(s.URL)
		require.NoError(t, err)
		require.NoError(t, resp.Body.Close())

		sent := strings.TrimPrefix(resp.Request.Header.Get("Authorization"), "Bearer ")
		source.Invalidate(&oauth2.Token{AccessToken: sent})
		assert.Equal(t, "token-2", testkit.AccessToken(t, source))
	})
}
