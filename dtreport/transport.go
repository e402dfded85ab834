package dtreport

import (
	"cmp"
	"net/http"
	"slices"
	"sync"
	"time"
)

// plainClient returns a copy of the user's client, or of the default one. If that
// has no transport of its own, addPings makes it one from the default transport.
// Without pings, HTTP/2 would send every poll down a dead connection.
func plainClient(given *http.Client, addPings func(*http.Transport) *http.Transport) *http.Client {
	client := *cmp.Or(given, http.DefaultClient)
	standard, isStandard := http.DefaultTransport.(*http.Transport)
	if client.Transport == nil && isStandard {
		client.Transport = addPings(standard)
	}
	return &client
}

// withPings returns a clone of t that notices a dead HTTP/2 connection within 30 s.
func withPings(t *http.Transport) *http.Transport {
	clone := t.Clone()

	// A transport that turned HTTP/2 on by itself has put "h2" in a TLS config. Its
	// clone takes that config for the user's own, and so would leave HTTP/2 off
	// while still offering it to servers.
	if clone.TLSClientConfig != nil && slices.Contains(clone.TLSClientConfig.NextProtos, "h2") {
		clone.ForceAttemptHTTP2 = true
	}

	if clone.HTTP2 == nil {
		clone.HTTP2 = &http.HTTP2Config{}
	}
	clone.HTTP2.SendPingTimeout = 15 * time.Second
	clone.HTTP2.PingTimeout = 15 * time.Second
	return clone
}

// shared is the transport of every Client that has none, since such a Client has
// nowhere to keep one.
var shared struct {
	mu              sync.Mutex
	original, clone *http.Transport
}

// sharedWithPings is withPings, but makes a new clone only if the program has
// replaced its default transport.
func sharedWithPings(t *http.Transport) *http.Transport {
	shared.mu.Lock()
	defer shared.mu.Unlock()
	if shared.original != t {
		shared.original, shared.clone = t, withPings(t)
	}
	return shared.clone
}
