package interop

// These libraries take a token source. They decide where the token goes, and
// do not recover from a 401.

import (
	"context"
	"crypto/x509"
	"net"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
	"google.golang.org/api/option"
	googlehttp "google.golang.org/api/transport/http"
	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/oauth"
	"google.golang.org/grpc/health"
	"google.golang.org/grpc/health/grpc_health_v1"
	"google.golang.org/grpc/metadata"
)

func TestOAuth2NewClient(t *testing.T) {
	s := newStage(t)

	client := oauth2.NewClient(t.Context(), s.source)

	s.get(t, client)
	s.requireSeen(t, s.bearer(t))
}

func TestInvalidateDoesNotReachTheCacheOfOAuth2NewClient(t *testing.T) {
	s := newStage(t)
	client := oauth2.NewClient(t.Context(), s.source)
	s.get(t, client)
	first := s.bearer(t)

	s.source.Invalidate(&oauth2.Token{AccessToken: strings.TrimPrefix(first, "Bearer ")})
	require.NotEqual(t, first, s.bearer(t))

	s.get(t, client)
	s.requireSeen(t, first, first)
}

func TestGoogleAPI(t *testing.T) {
	s := newStage(t)

	client, _, err := googlehttp.NewClient(t.Context(), option.WithTokenSource(s.source), option.WithEndpoint(s.url))
	require.NoError(t, err)

	s.get(t, client)
	s.requireSeen(t, s.bearer(t))
}

func TestGRPC(t *testing.T) {
	s := newStage(t)
	address, roots := s.serveGRPC(t)

	conn, err := grpc.NewClient(address,
		grpc.WithTransportCredentials(credentials.NewClientTLSFromCert(roots, "")),
		grpc.WithPerRPCCredentials(oauth.TokenSource{TokenSource: s.source}))
	require.NoError(t, err)
	defer conn.Close()

	_, err = grpc_health_v1.NewHealthClient(conn).Check(t.Context(), &grpc_health_v1.HealthCheckRequest{})
	require.NoError(t, err)
	s.requireSeen(t, s.bearer(t))
}

// serveGRPC starts a health service over TLS that records each call's token.
func (s *stage) serveGRPC(t *testing.T) (address string, roots *x509.CertPool) {
	t.Helper()
	donor := httptest.NewTLSServer(nil) // of a certificate for loopback
	donor.Close()
	roots = x509.NewCertPool()
	roots.AddCert(donor.Certificate())

	server := grpc.NewServer(
		grpc.Creds(credentials.NewServerTLSFromCert(&donor.TLS.Certificates[0])),
		grpc.UnaryInterceptor(func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, next grpc.UnaryHandler) (any, error) {
			s.record(strings.Join(metadata.ValueFromIncomingContext(ctx, "authorization"), ","))
			return next(ctx, req)
		}))
	grpc_health_v1.RegisterHealthServer(server, health.NewServer())
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	require.NoError(t, err)
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(server.Stop)
	return listener.Addr().String(), roots
}
