//go:build unix

package exchange

import (
	"context"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/keys"
)

// Otherwise a function that was frozen for minutes would sit out its next dead
// connection. From outside, only timing could show that.
func TestFreezeIsNotTakenForASlowEndpoint(t *testing.T) {
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		assert.NoError(t, exec.CommandContext(r.Context(), "sh", "-c", "kill -STOP $PPID; sleep 0.7; kill -CONT $PPID").Run())
		fmt.Fprint(w, `{"accessToken":"t"}`)
	}))
	defer srv.Close()
	e := &Exchange{
		Keys: func(context.Context) (keys.Pair, error) { return keys.Pair{ID: "made-up", Secret: "made-up"}, nil },
		URL:  &url.URL{Scheme: "http", Host: srv.Listener.Addr().String()}, Client: srv.Client(), Timeout: time.Minute,
	}
	_, err := e.Fetch(t.Context(), nil, func(error) {})
	require.NoError(t, err)
	assert.Zero(t, e.lastReply.Load())
}
