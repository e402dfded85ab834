package testkit

import (
	"context"
	"crypto/tls"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
)

// A Wire is a real HTTP/2 server whose connections are in memory, so that it
// can run in simulated time, and can go dead as when a NAT forgets them.
type Wire struct {
	Transport *http.Transport // reaches the server, whatever the URL's host
	Dials     atomic.Int32

	deadUpTo atomic.Int32 // connections up to this number carry nothing
	accepted chan net.Conn
	closed   context.Context
	close    context.CancelFunc
}

// NewWire serves handler until the test ends.
func NewWire(t *testing.T, handler http.Handler) *Wire {
	t.Helper()
	w := &Wire{accepted: make(chan net.Conn)}
	w.closed, w.close = context.WithCancel(context.Background())
	srv := &httptest.Server{
		Listener: wireListener{w}, EnableHTTP2: true,
		Config: &http.Server{Handler: handler, ErrorLog: log.New(io.Discard, "", 0)},
	}
	srv.StartTLS()
	w.Transport = &http.Transport{
		ForceAttemptHTTP2: true, DialContext: w.dial,
		TLSClientConfig: &tls.Config{InsecureSkipVerify: true},
	}
	t.Cleanup(func() {
		srv.CloseClientConnections()
		srv.Close()
	})
	return w
}

// Kill makes the connections so far lose all that is sent, without closing them.
func (w *Wire) Kill() { w.deadUpTo.Store(w.Dials.Load()) }

func (w *Wire) dial(context.Context, string, string) (net.Conn, error) {
	number := w.Dials.Add(1)
	client, near := net.Pipe()
	far, server := net.Pipe()
	relay := func(to, from net.Conn) {
		queue := make(chan []byte, 1000) // as a socket's buffer, so that both ends can write at once
		go func() {
			defer to.Close()
			for data := range queue {
				_, _ = to.Write(data)
			}
		}()
		defer close(queue)
		for {
			data := make([]byte, 4096)
			n, err := from.Read(data)
			if err != nil {
				return
			}
			if number > w.deadUpTo.Load() {
				queue <- data[:n]
			}
		}
	}
	go relay(far, near)
	go relay(near, far)
	select {
	case w.accepted <- server:
		return client, nil
	case <-w.closed.Done():
		_ = server.Close()
		return nil, net.ErrClosed
	}
}

type wireListener struct{ *Wire }

func (l wireListener) Accept() (net.Conn, error) {
	select {
	case conn := <-l.accepted:
		return conn, nil
	case <-l.closed.Done():
		return nil, net.ErrClosed
	}
}

func (l wireListener) Close() error   { l.close(); return nil }
func (l wireListener) Addr() net.Addr { return &net.TCPAddr{} }
