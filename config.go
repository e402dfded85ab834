package dtauth

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"path"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/exchange"
	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/origin"
)

// DT's token endpoints, for [Config.TokenURL].
const (
	// ReportingTokenURL serves Offer Wall, DT Exchange and User Level
	// reporting. It is the default.
	ReportingTokenURL = "https://reporting.fyber.com/auth/v1/token?format=csv"

	// GrowthTokenURL serves DT Growth reporting.
	GrowthTokenURL = "https://reporting.digitalturbine.com/auth/v1/token"

	// ManagementTokenURL serves the FairBid and DT Exchange management APIs.
	// It has keys of its own.
	ManagementTokenURL = "https://console.fyber.com/api/v2/management/auth"
)

// DT's grant types, for [Config.GrantType].
const (
	// ReportingGrantType goes with [ReportingTokenURL] and [GrowthTokenURL].
	ReportingGrantType = "client_credentials"

	// ManagementGrantType goes with [ManagementTokenURL].
	ManagementGrantType = "management_client_credentials"
)

const defaultTimeout = 30 * time.Second

// Config describes how to get tokens from DT. Only the credentials are
// required. A Config that cannot work gives [ErrInvalidConfig] on first use, or
// from [Config.Validate].
//
// Its methods take a copy of the Config and of its HTTP client, so later
// changes to either do not reach a source, transport or client already made.
//
// A Config can be a field of a program's settings, which loaders can fill. It is
// printed, logged and encoded as JSON or YAML without its keys. Give the field a
// name: a struct that embeds a Config is printed and encoded as the Config alone.
//
// For a field named DT, loaders read the secret from:
//
//	JSON, YAML                               dt.clientsecret, and not client_secret
//	kelseyhightower/envconfig, prefix "app"  APP_DT_CLIENTSECRET
//	caarlos0/env                             DT_CLIENT_SECRET
//
// The last needs UseFieldNameByDefault, and the tag envPrefix:"DT_". In JSON, Timeout
// is a number of nanoseconds. In YAML, write it as 30s.
type Config struct {
	// ClientID and ClientSecret are DT's keys: for reports, the DT Console's
	// "Advanced Reporting API" set. White space and invisible characters at
	// their ends are ignored.
	ClientID, ClientSecret string

	// Credentials supplies the keys instead of ClientID and ClientSecret. It
	// is asked once for each token, so keys can rotate without a restart. It
	// should return when its context ends. Its errors reach callers wrapped, and
	// are not retried, whatever Timeout and MaxAttempts are.
	Credentials func(context.Context) (id, secret string, err error) `ignored:"true"`

	// TokenURL is the token endpoint's whole URL, used as given. It must be https,
	// or http on a loopback host. The default is [ReportingTokenURL].
	TokenURL string

	// GrantType is sent as grant_type. The default is [ManagementGrantType] if
	// TokenURL has the path of [ManagementTokenURL], or else [ReportingGrantType].
	GrantType string

	// APIOrigins lists the origins, such as "https://api.example.com", that
	// get the token besides TokenURL's own.
	APIOrigins []string

	// HTTPClient carries the token requests, and follows no redirect for them. It
	// does not carry API calls. The default is the base given to [Config.Transport],
	// or else the context's [oauth2.HTTPClient], or else [http.DefaultClient].
	HTTPClient *http.Client `ignored:"true"` // the tags keep envconfig from allocating

	// Timeout limits getting one token, retries included. The default is 30
	// seconds. If the process is frozen meanwhile and no token comes, a waiting
	// caller gets a new try with a new Timeout, up to three times. A refusal of
	// the keys stands whatever froze, and so does a wait that Retry-After asks for.
	Timeout time.Duration

	// Logger is told of new tokens, failures and rejections. The default is
	// silence.
	Logger *slog.Logger `ignored:"true"`

	// MaxAttempts limits the requests made for one token. Left at 0, four quick
	// failures are the limit, and slow or silent requests go on until Timeout.
	// To wait out any outage, raise both.
	MaxAttempts int
}

// Token asks DT for a new token, and retries temporary faults as [Config.Timeout]
// and [Config.MaxAttempts] allow, or until ctx ends. It caches nothing: most
// programs want [Config.Client], [Config.Transport] or [Config.TokenSource].
func (c Config) Token(ctx context.Context) (*oauth2.Token, error) {
	e, _, err := c.resolve(ctx)
	if err != nil {
		return nil, err
	}
	wanted := make(chan struct{})
	close(wanted) // our caller waits from the start
	for freezes := 0; ; freezes++ {
		t, err := fetchToken(ctx, e, wanted, func(error) {})
		if !tryAfresh(err, freezes) || ctx.Err() != nil {
			return t.Token, err
		}
	}
}

// Validate returns the [ErrInvalidConfig] that the first use would, so that a
// program can stop at start-up. It sends nothing and does not call Credentials.
func (c Config) Validate() error {
	_, _, err := c.resolve(context.Background())
	return err
}

// resolve checks the Config and fills in its defaults. It returns the origins
// even with an error, unless they are what is wrong.
func (c Config) resolve(ctx context.Context) (*exchange.Exchange, origin.Set, error) {
	keySource, keysErr := keys.NewSource(c.ClientID, c.ClientSecret, c.Credentials)
	origins, originsErr := origin.NewSet(cmp.Or(c.TokenURL, ReportingTokenURL), c.APIOrigins)
	switch {
	case keysErr != nil:
		return nil, origins, keysErr
	case originsErr != nil:
		return nil, nil, originsErr
	case c.Timeout < 0:
		return nil, origins, fault.InvalidConfig("Timeout is negative")
	case c.MaxAttempts < 0:
		return nil, origins, fault.InvalidConfig("MaxAttempts is negative")
	}

	if c.GrantType == "" && strings.HasSuffix(path.Clean(origins.TokenURL().Path), "/api/v2/management/auth") {
		c.GrantType = ManagementGrantType // on any host, for gateways and fakes
	}

	// Copying the client and fixing its transport now lets the caller go on to
	// wrap either one with this source, without token requests looping back.
	client := *cmp.Or(c.HTTPClient, contextClient(ctx))
	client.Transport = orDefault(client.Transport)

	return &exchange.Exchange{
		Keys:        keySource,
		URL:         origins.TokenURL(),
		GrantType:   cmp.Or(c.GrantType, ReportingGrantType),
		WhichKeys:   c.whichKeys(),
		Client:      &client,
		Timeout:     cmp.Or(c.Timeout, defaultTimeout),
		MaxAttempts: c.MaxAttempts,
		Log:         guard.NewLogger(c.Logger),
	}, origins, nil
}

// whichKeys is advice for a refusal. The DT Console shows several sets of keys
// on one page, and the wrong one is easily taken.
func (c Config) whichKeys() string {
	switch {
	case c.GrantType == ManagementGrantType:
		return `this needs the DT Console's "Management API" keys`
	case strings.HasPrefix(c.TokenURL, GrowthTokenURL):
		return "Growth has its own keys, from your DT representative"
	}
	return `reports need the DT Console's "Advanced Reporting API" keys`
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
