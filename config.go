package dtauth

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"time"

	"golang.org/x/oauth2"
)

// DT's token endpoints, for [Config.TokenURL].
const (
	// ReportingTokenURL serves Offer Wall, DT Exchange and User Level
	// reporting. It is the default.
	ReportingTokenURL = "https://reporting.fyber.com/auth/v1/token?format=csv"

	// GrowthTokenURL serves DT Growth reporting.
	GrowthTokenURL = "https://reporting.digitalturbine.com/auth/v1/token"

	// ManagementTokenURL serves the FairBid and DT Exchange management APIs.
	// It has keys of its own and needs [ManagementGrantType].
	ManagementTokenURL = "https://console.fyber.com/api/v2/management/auth"
)

// DT's grant types, for [Config.GrantType].
const (
	// ReportingGrantType goes with [ReportingTokenURL] and [GrowthTokenURL].
	// It is the default.
	ReportingGrantType = "client_credentials"

	// ManagementGrantType goes with [ManagementTokenURL].
	ManagementGrantType = "management_client_credentials"
)

const defaultTimeout = 30 * time.Second

// Config describes how to get tokens from DT. Only the credentials are
// required. A Config that cannot work gives [ErrInvalidConfig] on first use.
//
// Its methods take a copy of the Config and of its HTTP client, so later
// changes to either do not reach a source, transport or client already made.
type Config struct {
	// ClientID and ClientSecret are the keys from the DT Console. White space
	// and invisible characters at their ends are ignored.
	ClientID, ClientSecret string

	// Credentials supplies the keys instead of ClientID and ClientSecret. It
	// is asked once for each token, so keys can rotate without a restart. It
	// should return when its context ends. Its errors reach callers wrapped.
	Credentials func(context.Context) (id, secret string, err error)

	// TokenURL is the token endpoint, used as given. It must be https, or
	// http on a loopback host. The default is [ReportingTokenURL].
	TokenURL string

	// GrantType is sent as grant_type. The default is [ReportingGrantType].
	GrantType string

	// APIOrigins lists the origins, such as "https://api.example.com", that
	// get the token besides TokenURL's own.
	APIOrigins []string

	// HTTPClient makes the token requests; it follows no redirects for them.
	// The default is the context's [oauth2.HTTPClient], then
	// [http.DefaultClient].
	HTTPClient *http.Client

	// Timeout limits getting one token, retries included. The default is 30
	// seconds.
	Timeout time.Duration

	// Logger is told of new tokens, failures and rejections. The default is
	// silence.
	Logger *slog.Logger
}

// Token asks DT for a new token, retrying passing faults until ctx ends or
// Timeout runs out. It caches nothing: most programs want [Config.Client],
// [Config.Transport] or [Config.TokenSource].
func (c Config) Token(ctx context.Context) (*oauth2.Token, error) {
	e, err := c.exchange(ctx)
	if err != nil {
		return nil, err
	}
	g, err := e.fetch(ctx)
	return g.token, err
}

// exchange checks the Config and fills in its defaults.
func (c Config) exchange(ctx context.Context) (*exchange, error) {
	keys, err := c.keySource()
	if err != nil {
		return nil, err
	}
	tokenURL := cmp.Or(c.TokenURL, ReportingTokenURL)
	origins, err := allowedOrigins(tokenURL, c.APIOrigins)
	if err != nil {
		return nil, err
	}
	if c.Timeout < 0 {
		return nil, invalidConfig("Timeout is negative")
	}

	// Copying the client and fixing its transport now lets the caller go on to
	// wrap either one with this source, without token requests looping back.
	client := *cmp.Or(c.HTTPClient, contextClient(ctx))
	client.Transport = orDefault(client.Transport)
	client.CheckRedirect = func(*http.Request, []*http.Request) error {
		return http.ErrUseLastResponse // a 307 or 308 would send the secret on
	}

	return &exchange{
		keys:      keys,
		url:       tokenURL,
		grantType: cmp.Or(c.GrantType, ReportingGrantType),
		origins:   origins,
		client:    &client,
		timeout:   cmp.Or(c.Timeout, defaultTimeout),
		log:       cmp.Or(c.Logger, slog.New(slog.DiscardHandler)),
	}, nil
}

func contextClient(ctx context.Context) *http.Client {
	client, _ := ctx.Value(oauth2.HTTPClient).(*http.Client)
	return cmp.Or(client, http.DefaultClient)
}

func orDefault(rt http.RoundTripper) http.RoundTripper {
	if rt == nil {
		return http.DefaultTransport
	}
	return rt
}

// Format implements [fmt.Formatter]. It prints what [Config.LogValue] holds.
func (c Config) Format(f fmt.State, _ rune) {
	_, _ = io.WriteString(f, "dtauth.Config"+c.LogValue().String())
}

// LogValue implements [slog.LogValuer]. It hides the secret, and the ID too,
// because the two are easily swapped.
func (c Config) LogValue() slog.Value {
	origins := make([]string, len(c.APIOrigins))
	for i, o := range c.APIOrigins {
		origins[i] = redactURL(o)
	}
	return slog.GroupValue(
		slog.String("ClientID", redactValue(c.ClientID)),
		slog.String("ClientSecret", redactValue(c.ClientSecret)),
		slog.Bool("Credentials", c.Credentials != nil),
		slog.String("TokenURL", redactURL(c.TokenURL)),
		slog.String("GrantType", c.GrantType),
		slog.Any("APIOrigins", origins),
		slog.Duration("Timeout", c.Timeout),
	)
}
