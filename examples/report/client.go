package main

import (
	"context"
	"errors"
	"log"
	"math"
	"net"
	"net/http"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

// newClient returns one client that does it all: DT gets the token, and the
// file host does not. It tries for a token for as long as wait.
func newClient(ctx context.Context, cfg dtauth.Config, wait time.Duration) (*http.Client, *dtauth.TokenSource) {
	base := http.DefaultTransport
	if standard, ok := base.(*http.Transport); ok {
		// Without pings, HTTP/2 would send every poll down a dead connection.
		pinging := standard.Clone()
		pinging.HTTP2 = &http.HTTP2Config{SendPingTimeout: 15 * time.Second, PingTimeout: 15 * time.Second}
		base = pinging
	}
	cfg.HTTPClient = &http.Client{Transport: base}
	cfg.Timeout, cfg.MaxAttempts = wait, math.MaxInt
	source := cfg.TokenSource(ctx)
	return &http.Client{Transport: source.Transport(base)}, source
}

// awaitToken waits for a token, and looks up now and then to say so. That does
// not disturb the source, which goes on trying.
func awaitToken(ctx context.Context, source *dtauth.TokenSource, progress *log.Logger) error {
	start := time.Now()
	for pause := 2 * time.Second; ; pause = min(2*pause, maxPause) {
		while, cancel := context.WithTimeout(ctx, pause)
		_, err := source.TokenContext(while)
		stillTrying := err != nil && while.Err() != nil && ctx.Err() == nil
		cancel()
		if !stillTrying {
			return err
		}
		why := "no answer"
		if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
			why = refusal.Response.Status
		} else if netErr, ok := errors.AsType[*net.OpError](err); ok {
			why = printable(netErr)
		}
		progress.Printf("waiting for a token (%s); %s so far", why, time.Since(start).Round(time.Second))
	}
}
