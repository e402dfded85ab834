package dtreport_test

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show how often net/http, or a layer, can send one of our requests again.

// serveResets starts an HTTP/2 server that resets each request with PROTOCOL_ERROR. net/http's
// own server cannot be made to do that, so this one writes the frames itself.
func serveResets(t *testing.T) (srv *httptest.Server, resets *atomic.Int32) {
	t.Helper()
	const (
		preface                      = "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"
		headers, rstStream, settings = 1, 3, 4
		protocolError                = 1
	)
	resets = new(atomic.Int32)
	srv = httptest.NewUnstartedServer(nil)
	srv.EnableHTTP2 = true
	srv.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){
		"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
			_, _ = io.CopyN(io.Discard, conn, int64(len(preface)))
			_, _ = conn.Write([]byte{0, 0, 0, settings, 0, 0, 0, 0, 0})
			for frame := make([]byte, 9); ; {
				if _, err := io.ReadFull(conn, frame); err != nil {
					return
				}
				length, kind, stream := binary.BigEndian.Uint32(frame)>>8, frame[3], frame[5:]
				_, _ = io.CopyN(io.Discard, conn, int64(length))
				if kind == headers {
					resets.Add(1)
					_, _ = conn.Write(append(append([]byte{0, 0, 4, rstStream, 0}, stream...), 0, 0, 0, protocolError))
				}
			}
		},
	}
	srv.StartTLS()
	t.Cleanup(srv.Close)
	return srv, resets
}

func TestServerThatResetsEachRequestGetsOnlyAFew(t *testing.T) {
	for name, send := range map[string]func(context.Context, *httptest.Server) error{
		"order": func(ctx context.Context, srv *httptest.Server) error {
			cfg := testkit.ConfigFor(testkit.Good)
			cfg.APIOrigins = []string{srv.URL}
			return placeOrder(ctx, &dtreport.Client{API: dtreport.OfferWall, ReportURL: srv.URL, HTTPClient: testkit.NewClient(cfg, srv.Client().Transport)})
		},
		"token": func(ctx context.Context, srv *httptest.Server) error {
			cfg := testkit.ConfigFor(srv.Client().Transport)
			cfg.TokenURL, cfg.MaxAttempts = srv.URL, 1
			_, err := cfg.Token(ctx)
			return err
		},
	} {
		srv, resets := serveResets(t)
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		require.Error(t, send(ctx, srv), name)
		require.NoError(t, ctx.Err(), name)
		cancel()
		assert.Positive(t, resets.Load(), name)
		assert.LessOrEqual(t, resets.Load(), int32(1+16), name)
	}
}

func TestOurBodiesCanBeHadSixteenTimesAndTheUsersAnyNumber(t *testing.T) {
	w, replays := newWorld(), map[string]int{}
	logging := testkit.RoundTripFunc(func(r *http.Request) (*http.Response, error) {
		sent, err := io.ReadAll(r.Body)
		for range 100 {
			if body, err := r.GetBody(); err == nil {
				again, _ := io.ReadAll(body)
				assert.Equal(t, sent, again)
				replays[r.URL.Path]++
			}
		}
		assert.NoError(t, err)
		return w.RoundTrip(r)
	})
	cfg := testkit.ConfigFor(logging)
	require.NoError(t, placeOrder(t.Context(), dtreport.NewClient(cfg, dtreport.OfferWall)))
	assert.Equal(t, map[string]int{"/auth/v1/token": 16, "/api/v1/report": 16}, replays)

	testkit.MustPost(t, testkit.NewClient(cfg, logging), testkit.APIURL+"/own", strings.NewReader("{}"))
	assert.Equal(t, 100, replays["/api/v1/report/own"])
}
