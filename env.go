package dtauth

import (
	"context"
	"errors"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/keys"
	"github.com/dtauth/dtauth/internal/origin"
)

// ConfigFromEnv returns a Config made from these environment variables:
//
//	DT_CLIENT_ID      or DT_CLIENT_ID_FILE
//	DT_CLIENT_SECRET  or DT_CLIENT_SECRET_FILE
//	DT_TOKEN_URL      optional; the whole URL, path and query included
//
// An empty variable counts as unset. A _FILE variable names a file of at most
// 64 KiB, in UTF-8 or UTF-16, such as a Docker or Kubernetes secret. The file is
// checked now and read again for each token, through [Config.Credentials]. A
// pipe, as made by <(command), is read now and only now, so call this once.
//
// Errors match [ErrInvalidConfig] and name the variable.
func ConfigFromEnv() (Config, error) { return ConfigFromEnvPrefix("DT") }

// ConfigFromEnvPrefix is [ConfigFromEnv] for another account or set of keys. With
// the prefix "ACME" it reads ACME_CLIENT_ID and so on, and no DT_ variable.
func ConfigFromEnvPrefix(prefix string) (Config, error) {
	prefix = strings.TrimSuffix(prefix, "_")
	if prefix == "" {
		return Config{}, fault.InvalidConfig("the prefix for environment variables is empty")
	}
	id, idErr := keys.Lookup(prefix + "_CLIENT_ID")
	secret, secretErr := keys.Lookup(prefix + "_CLIENT_SECRET")
	c := Config{TokenURL: keys.Getenv(prefix + "_TOKEN_URL")}
	var urlErr error
	if c.TokenURL != "" {
		_, urlErr = origin.ParseEndpoint(prefix+"_TOKEN_URL", c.TokenURL)
	}
	if err := errors.Join(idErr, secretErr, urlErr); err != nil {
		return Config{}, err
	}

	if id.Value != "" && secret.Value != "" {
		c.ClientID, c.ClientSecret = id.Value, secret.Value
		return c, nil
	}
	// One key or both are in files, which may change.
	c.Credentials = func(context.Context) (string, string, error) {
		idNow, idErr := id.Read()
		secretNow, secretErr := secret.Read()
		return idNow, secretNow, errors.Join(idErr, secretErr)
	}
	return c, nil
}
