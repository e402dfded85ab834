package dtauth

import (
	"encoding/json"
	"fmt"
	"io"
	"log/slog"
	"net/url"
	"slices"
	"time"

	"github.com/dtauth/dtauth/internal/fault"
)

// shown is the part of a Config that is safe to show, under the same names.
//
// Credentials has no json or yaml tag on purpose: an encoder that ignores the
// methods below then fails on it, and does not write out the secret.
type shown struct {
	ClientID, ClientSecret string
	TokenURL, GrantType    string
	APIOrigins             []string
	Timeout                time.Duration
	MaxAttempts            int
}

func (c Config) show() shown {
	origins := slices.Clone(c.APIOrigins)
	for i, o := range origins {
		origins[i] = redactURL(o)
	}
	return shown{
		ClientID: fault.Redact(c.ClientID), ClientSecret: fault.Redact(c.ClientSecret),
		TokenURL: redactURL(c.TokenURL), GrantType: c.GrantType, APIOrigins: origins,
		Timeout: c.Timeout, MaxAttempts: c.MaxAttempts,
	}
}

// Format implements [fmt.Formatter]. It prints what [Config.LogValue] holds.
func (c Config) Format(f fmt.State, _ rune) {
	_, _ = io.WriteString(f, "dtauth.Config"+c.LogValue().String())
}

// LogValue implements [slog.LogValuer]. It hides the secret, and the ID too,
// because the two are easily swapped.
func (c Config) LogValue() slog.Value {
	s := c.show()
	attrs := []slog.Attr{
		slog.String("ClientID", s.ClientID),
		slog.String("ClientSecret", s.ClientSecret),
		slog.Bool("Credentials", c.Credentials != nil),
		slog.String("TokenURL", s.TokenURL),
		slog.String("GrantType", s.GrantType),
		slog.Any("APIOrigins", append([]string{}, s.APIOrigins...)), // [], not null, in JSON
		slog.Duration("Timeout", s.Timeout),
	}
	if s.MaxAttempts != 0 {
		attrs = append(attrs, slog.Int("MaxAttempts", s.MaxAttempts))
	}
	return slog.GroupValue(attrs...)
}

// MarshalJSON implements [json.Marshaler]. It hides what [Config.LogValue] does
// and leaves out Credentials, HTTPClient and Logger, so its result is for
// reading, and is no way to save a Config.
func (c Config) MarshalJSON() ([]byte, error) { return json.Marshal(c.show()) }

// MarshalYAML does for YAML encoders what [Config.MarshalJSON] does for JSON. An
// encoder that calls neither, such as XML's, fails on a Config.
func (c Config) MarshalYAML() (any, error) { return c.show(), nil }

// redactURL keeps the parts of a URL that do not usually carry credentials.
func redactURL(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return fault.Redact(raw)
	}
	return u.Scheme + "://" + u.Host + u.EscapedPath()
}
