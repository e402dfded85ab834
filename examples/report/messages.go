package main

import (
	"errors"
	"net/url"
	"regexp"
	"strings"
	"unicode"
)

var queryString = regexp.MustCompile(`\?[^\s"]+`)

// printable returns the text of an error that may quote a server. Query strings
// are cut, since anyone who has a signed URL's can read the report. Control
// characters are replaced, since a terminal would act on them.
func printable(err error) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsGraphic(r) {
			return r
		}
		return unicode.ReplacementChar
	}, queryString.ReplaceAllString(err.Error(), "?..."))
}

// withoutURL drops the method and URL that http.Client puts before an error.
func withoutURL(err error) error {
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		return urlErr.Err
	}
	return err
}
