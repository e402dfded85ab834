// Package dtauth gets and renews tokens for Digital Turbine's (DT's) APIs.
//
// DT's token exchange is almost OAuth 2.0's client credentials grant, but it
// takes JSON and answers in camelCase, so package
// [golang.org/x/oauth2/clientcredentials] cannot use it. This package speaks
// that exchange, and has [golang.org/x/oauth2.Transport] set the header.
// It follows DT's documentation, and has not been run against the live service.
//
// In the source, internal/exchange/attempt.go builds the JSON request, and
// reply.go beside it reads the camelCase reply.
//
// # Choosing an entry point
//
// Fill in a [Config], or call [ConfigFromEnv]. Then:
//
//	client := cfg.Client(ctx)                          // a new client
//	client.Transport = cfg.Transport(client.Transport) // a client that you have
//	source := cfg.TokenSource(ctx)                     // for an oauth2-aware library
//	token, err := cfg.Token(ctx)                       // one token, not cached
//
// Each of the first three has a cache of its own, so make it once and keep it.
// Package [github.com/dtauth/dtauth/dtreport] orders and reads reports,
// and [github.com/dtauth/dtauth/dtauthtest] is a fake DT for your tests.
//
// # Renewal
//
// Once a token is 70-75 % through its life, the next request starts a renewal in
// the background and goes on with the old token. Callers wait only when there is
// no usable token, and each stops waiting when its own context ends.
//
// [golang.org/x/oauth2.ReuseTokenSource] decides whether the token is still fresh.
// This package adds what follows when it is not: one fetch that all callers share,
// the old token meanwhile, and a pause after a failure. It also drops a token that
// the API has rejected.
//
// Token requests that fail or hang are tried again. A job that can wait out an
// outage should raise [Config.Timeout] and [Config.MaxAttempts].
//
// # Where secrets go
//
// The secret is sent to TokenURL alone. This package's transports send the
// token only to TokenURL's origin and to APIOrigins, so one client can order a
// report and download it from its signed URL. This package puts neither secret
// nor token in errors or logs. For the exceptions, such as a server that echoes
// a request, see "What stays hidden" in docs/configuration.md.
//
// # Errors
//
// Match [ErrInvalidClient] and the other sentinels with [errors.Is], also on
// errors from [net/http.Client.Do]. For the status and headers of a refusal,
// use [errors.As] with [*golang.org/x/oauth2.RetrieveError].
package dtauth
