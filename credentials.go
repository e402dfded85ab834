package dtauth

import (
	"context"
	"strings"
	"unicode"
	"unicode/utf8"
)

// keys are a client ID and secret, trimmed and ready to send.
type keys struct{ id, secret string }

// A keySource supplies the keys for one token. Being a function, it also puts
// them out of the reach of fmt, which can print any unexported field.
type keySource func(context.Context) (keys, error)

func (c Config) keySource() (keySource, error) {
	if c.Credentials == nil {
		k, err := newKeys("ClientID", c.ClientID, "ClientSecret", c.ClientSecret)
		return func(context.Context) (keys, error) { return k, nil }, err
	}
	if c.ClientID != "" || c.ClientSecret != "" {
		return nil, invalidConfig("set either Credentials or ClientID and ClientSecret, not both")
	}
	return func(ctx context.Context) (keys, error) {
		id, secret, err := c.Credentials(ctx)
		if err != nil {
			return keys{}, wrap("cannot get credentials", err)
		}
		return newKeys("the ID from Credentials", id, "the secret from Credentials", secret)
	}, nil
}

func newKeys(idName, id, secretName, secret string) (k keys, err error) {
	if k.id, err = cleanKey(idName, id); err != nil {
		return keys{}, err
	}
	k.secret, err = cleanKey(secretName, secret)
	return k, err
}

// cleanKey trims what pasting adds. It repairs nothing else, since DT does not
// say which characters a key can hold.
func cleanKey(name, value string) (string, error) {
	value = strings.TrimFunc(value, invisible)
	switch {
	case value == "":
		return "", invalidConfig(name + " is empty")
	case !utf8.ValidString(value): // JSON could not carry it unchanged
		return "", invalidConfig(name + " is not Unicode text; look for curly quotes or accents saved in a legacy encoding")
	}
	return value, nil
}

func invisible(r rune) bool {
	const brailleBlank = '\u2800'
	return r == brailleBlank || unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf,
		unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}

// suspicions names what looks wrong with keys that DT refused, without showing
// any part of them.
func (k keys) suspicions() []string {
	found := append(pasteDamage("the client ID", k.id), pasteDamage("the secret", k.secret)...)
	// DT's sample IDs have about 32 characters and its secrets about 340.
	if len(k.id) > 64 && len(k.id) > len(k.secret) {
		found = append(found, "the client ID and the secret look swapped")
	}
	return found
}

func pasteDamage(name, value string) (found []string) {
	switch {
	case strings.ContainsAny(value, "\r\n\v\f\u0085\u2028\u2029"):
		found = append(found, name+" has a line break inside")
	case strings.ContainsFunc(value, invisible):
		found = append(found, name+" has a space or an invisible character inside")
	}
	quote := func(r rune) bool { return r == '`' || unicode.Is(unicode.Quotation_Mark, r) }
	if strings.TrimFunc(value, quote) != value {
		found = append(found, name+" has quotes around it")
	}
	return found
}
