package interop

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"
)

const tokenPath, apiPath = "/auth/v1/token", "/"

// A proxy is a forward proxy on loopback that records the path of each request.
type proxy struct {
	url *url.URL

	mu    sync.Mutex
	paths []string
}

func newProxy(t *testing.T) *proxy {
	t.Helper()
	p := &proxy{}
	srv := httptest.NewServer(&httputil.ReverseProxy{Transport: &http.Transport{}, Rewrite: func(r *httputil.ProxyRequest) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.paths = append(p.paths, r.In.URL.Path)
	}})
	t.Cleanup(srv.Close)
	p.url = &url.URL{Scheme: "http", Host: srv.Listener.Addr().String()}
	return p
}

func (p *proxy) base() *http.Transport { return &http.Transport{Proxy: http.ProxyURL(p.url)} }

func (p *proxy) requireCarried(t *testing.T, paths ...string) {
	t.Helper()
	p.mu.Lock()
	defer p.mu.Unlock()
	require.Equal(t, paths, p.paths)
}
