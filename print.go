package dtauth

import (
	"fmt"
	"io"
	"log/slog"
	"net/url"

	"github.com/dtauth/dtauth/internal/fault"
)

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
	attrs := []slog.Attr{
		slog.String("ClientID", fault.Redact(c.ClientID)),
		slog.String("ClientSecret", fault.Redact(c.ClientSecret)),
		slog.Bool("Credentials", c.Credentials != nil),
		slog.String("TokenURL", redactURL(c.TokenURL)),
		slog.String("GrantType", c.GrantType),
		slog.Any("APIOrigins", origins),
		slog.Duration("Timeout", c.Timeout),
	}
	if c.MaxAttempts != 0 {
		attrs = append(attrs, slog.Int("MaxAttempts", c.MaxAttempts))
	}
	return slog.GroupValue(attrs...)
}

// redactURL keeps the parts of a URL that do not usually carry credentials.
func redactURL(raw string) string {
	u, err := url.Parse(raw)
	if err != nil || u.Host == "" {
		return fault.Redact(raw)
	}
	return u.Scheme + "://" + u.Host + u.EscapedPath()
}
