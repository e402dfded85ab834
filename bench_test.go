package dtauth_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/testkit"
)

// A contender is a warm token source and its transport.
type contender struct {
	name      string
	source    oauth2.TokenSource
	transport http.RoundTripper
}

// contenders returns plain x/oauth2 and dtauth, holding the same token for url.
func contenders(tb testing.TB, url string, base http.RoundTripper) []contender {
	tb.Helper()
	cfg := testkit.ConfigFor(testkit.Good)
	cfg.TokenURL = url
	ours := cfg.TokenSource(tb.Context())
	tok, err := ours.Token()
	require.NoError(tb, err)
	plain := oauth2.ReuseTokenSource(tok, oauth2.StaticTokenSource(tok))
	return []contender{
		{"plain", plain, &oauth2.Transport{Source: plain, Base: base}},
		{"dtauth", ours, ours.Transport(base)},
	}
}

func race(b *testing.B, url string, base http.RoundTripper, run func(*testing.B, contender)) {
	b.Helper()
	for _, c := range contenders(b, url, base) {
		b.Run("impl="+c.name, func(b *testing.B) {
			b.ReportAllocs()
			run(b, c)
		})
	}
}

// doNothing is a base that costs no allocation. To dtauth it is middleware.
func doNothing() testkit.RoundTripFunc {
	resp := &http.Response{StatusCode: 200, Body: http.NoBody}
	return func(*http.Request) (*http.Response, error) { return resp, nil }
}

// noNetwork is a real *http.Transport that does nothing more than check a request.
func noNetwork() *http.Transport {
	base := &http.Transport{Protocols: new(http.Protocols)}
	base.Protocols.SetHTTP1(true) // or HTTP/2 would register for https too
	base.RegisterProtocol("https", doNothing())
	return base
}

// requester returns a function that makes one request through rt.
func requester(tb testing.TB, rt http.RoundTripper, url string) func() {
	tb.Helper()
	req, err := http.NewRequestWithContext(tb.Context(), http.MethodGet, url, nil)
	require.NoError(tb, err)
	return func() {
		resp, err := rt.RoundTrip(req)
		if err != nil {
			tb.Error(err)
			return
		}
		if resp.Body != http.NoBody {
			_, _ = io.Copy(io.Discard, resp.Body)
		}
		_ = resp.Body.Close()
	}
}

func TestCachedRequestAllocatesNoMoreThanPlain(t *testing.T) {
	for more, base := range []http.RoundTripper{0: noNetwork(), 1: doNothing()} {
		allocs := map[string]float64{}
		for _, c := range contenders(t, testkit.APIURL, base) {
			allocs[c.name] = testing.AllocsPerRun(1000, requester(t, c.transport, testkit.APIURL))
		}
		assert.LessOrEqual(t, allocs["dtauth"], allocs["plain"]+float64(more), "above %T", base)
	}
}

func BenchmarkToken(b *testing.B) {
	race(b, testkit.APIURL, nil, func(b *testing.B, c contender) {
		for b.Loop() {
			if _, err := c.source.Token(); err != nil {
				b.Fatal(err)
			}
		}
	})
}

func BenchmarkTokenParallel(b *testing.B) {
	race(b, testkit.APIURL, nil, func(b *testing.B, c contender) {
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				if _, err := c.source.Token(); err != nil {
					b.Error(err)
				}
			}
		})
	})
}

func benchmarkRequests(b *testing.B, url string, base http.RoundTripper) {
	b.Helper()
	race(b, url, base, func(b *testing.B, c contender) {
		request := requester(b, c.transport, url)
		for b.Loop() {
			request()
		}
	})
}

func BenchmarkCachedRequest(b *testing.B) { benchmarkRequests(b, testkit.APIURL, noNetwork()) }

func BenchmarkMiddlewareRequest(b *testing.B) { benchmarkRequests(b, testkit.APIURL, doNothing()) }

func BenchmarkLoopbackRequest(b *testing.B) {
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "ok") }))
	defer srv.Close()
	benchmarkRequests(b, srv.URL, srv.Client().Transport)
}

// BenchmarkCrowd shares b.N cached requests among many goroutines, which start
// before the clock does.
func BenchmarkCrowd(b *testing.B) {
	for _, goroutines := range []int{1000, 10000} {
		b.Run(fmt.Sprint("goroutines=", goroutines), func(b *testing.B) {
			race(b, testkit.APIURL, noNetwork(), func(b *testing.B, c contender) {
				request, start := requester(b, c.transport, testkit.APIURL), make(chan struct{})
				var wg sync.WaitGroup
				for first := range goroutines {
					wg.Go(func() {
						<-start
						for i := first; i < b.N; i += goroutines {
							request()
						}
					})
				}
				runtime.GC()
				b.ResetTimer()
				close(start)
				wg.Wait()
			})
		})
	}
}
