package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func TestWaitsForAToken(t *testing.T) {
	refused := func(*http.Request) (int, io.Reader, error) {
		return 0, nil, &net.OpError{Op: "dial", Err: syscall.ECONNREFUSED}
	}
	for _, tc := range []struct {
		down    step
		outage  time.Duration
		code    int
		message string
	}{
		{say(503, ""), 6 * time.Second, 0, "waiting for a token (503 Service Unavailable); 2s so far"},
		{refused, 50 * time.Minute, 0, "waiting for a token (dial: connection refused); 6s so far"},
		{stallAfter(""), 6 * time.Second, 0, "waiting for a token (no answer)"},
		{say(503, ""), 2 * time.Hour, exitFailed, "nothing was ordered"},
	} {
		simulate(t, []step{say(200, smallCSV)}, func(t *testing.T, dt *memoryDT) {
			start, up := time.Now(), dt.token
			dt.token = func(r *http.Request) (int, io.Reader, error) {
				if time.Since(start) < tc.outage {
					return tc.down(r)
				}
				return up(r)
			}
			r := report(t.Context())
			assert.Equal(t, tc.code, r.code)
			assert.Contains(t, r.stderr, tc.message)
			assert.Len(t, dt.orders, 1-tc.code)
			assert.LessOrEqual(t, time.Since(start), min(tc.outage+30*time.Second, time.Hour))
		})
	}
}

func TestRefusedKeysFailAtOnce(t *testing.T) {
	simulate(t, nil, func(t *testing.T, dt *memoryDT) {
		dt.token = say(400, `{"error":"invalid_client"}`)
		start := time.Now()
		r := report(t.Context())
		assert.Equal(t, exitFailed, r.code)
		assert.Contains(t, r.stderr, "invalid_client")
		assert.Zero(t, time.Since(start))
	})
}

func TestRecoversFromADeadConnectionToTheFileHost(t *testing.T) {
	simulate(t, nil, func(t *testing.T, _ *memoryDT) {
		var wire *testkit.Wire
		var polls atomic.Int32
		wire = testkit.NewWire(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			switch {
			case r.Method == http.MethodPost: // the token and the order alike
				fmt.Fprint(w, `{"accessToken":"t","url":"`+signedURL+`"}`)
			case polls.Add(1) == 1:
				wire.Kill()
			default:
				fmt.Fprint(w, smallCSV)
			}
		}))
		http.DefaultTransport = wire.Transport

		start := time.Now()
		r := report(t.Context())
		require.Zero(t, r.code, r.stderr)
		assert.Equal(t, smallCSV, r.stdout)
		assert.Less(t, time.Since(start), time.Minute)
	})
}
