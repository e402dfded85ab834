package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/dtauth/dtauth"
)

// A feed is one account's figures, as a table declares them. A table holds one feed.
type feed struct {
	table
	account string // a hash of the client ID
}

// feedOf returns the feed of the account whose keys are in cfg. It sends nothing to DT.
func (t table) feedOf(ctx context.Context, cfg dtauth.Config) (f feed, err error) {
	id := cfg.ClientID
	if cfg.Credentials != nil {
		id, _, err = cfg.Credentials(ctx)
	}
	if err == nil && cleaned(id) == "" {
		err = errors.New("it is empty")
	}
	if err != nil {
		return feed{}, fmt.Errorf("reading the client ID: %w", err)
	}
	return feed{t, hash(cleaned(id))}, nil
}

// pinned returns cfg for the feed's account alone. Keys in files are read again for each
// token, and may have become another account's.
func (f feed) pinned(cfg dtauth.Config) dtauth.Config {
	if read := cfg.Credentials; read != nil {
		cfg.Credentials = func(ctx context.Context) (id, secret string, err error) {
			id, secret, err = read(ctx)
			if err == nil && hash(cleaned(id)) != f.account {
				return "", "", errors.New("the client ID has changed since the run began")
			}
			return id, secret, err
		}
	}
	return cfg
}

// cleaned returns a client ID as dtauth sends it, without what pasting adds at its ends.
func cleaned(id string) string {
	const brailleBlank = '\u2800'
	return strings.TrimFunc(id, func(r rune) bool {
		return r == brailleBlank || unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf,
			unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
	})
}
