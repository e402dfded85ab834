// Package keys reads, cleans and diagnoses the client ID and secret.
package keys

import (
	"context"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/dtauth/dtauth/internal/fault"
)

// A Pair is a client ID and secret, trimmed and ready to send.
type Pair struct{ ID, Secret string }

// A Source supplies the keys for one token. Being a function, it also puts
// them out of the reach of fmt, which can print any unexported field.
type Source func(context.Context) (Pair, error)

// NewSource checks the Config's ClientID, ClientSecret and Credentials, and
// returns the source that they describe. It does not call credentials.
func NewSource(id, secret string, credentials func(context.Context) (id, secret string, err error)) (Source, error) {
	if credentials == nil {
		k, err := newPair("ClientID", id, "ClientSecret", secret)
		return func(context.Context) (Pair, error) { return k, nil }, err
	}
	if id != "" || secret != "" {
		return nil, fault.InvalidConfig("set either Credentials or ClientID and ClientSecret, not both")
	}
	return func(ctx context.Context) (Pair, error) {
		id, secret, err := credentials(ctx)
		if err != nil {
			return Pair{}, fault.New("cannot get credentials", err)
		}
		return newPair("the ID from Credentials", id, "the secret from Credentials", secret)
	}, nil
}

func newPair(idName, id, secretName, secret string) (k Pair, err error) {
	if k.ID, err = clean(idName, id); err != nil {
		return Pair{}, err
	}
	k.Secret, err = clean(secretName, secret)
	return k, err
}

// clean trims what pasting adds. It repairs nothing else, since DT does not
// say which characters a key can hold.
func clean(name, value string) (string, error) {
	value = strings.TrimFunc(value, invisible)
	switch {
	case value == "":
		return "", fault.InvalidConfig(name + " is empty")
	case !utf8.ValidString(value): // JSON could not carry it unchanged
		return "", fault.InvalidConfig(name + " is not Unicode text; look for curly quotes or accents saved in a legacy encoding")
	}
	return value, nil
}

func invisible(r rune) bool {
	const brailleBlank = '\u2800'
	return r == brailleBlank || unicode.In(r, unicode.White_Space, unicode.Cc, unicode.Cf,
		unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}
