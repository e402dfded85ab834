package main

import (
	"regexp"
	"strings"

	"github.com/dtauth/dtauth/dtreport"
)

// flagFor gives our flag for each word that dtreport uses for a part of an order.
var flagFor = map[string]string{
	"API ":     "-api ",
	"Source ":  "-source ",
	"Start ":   "-start ",
	"End ":     "-end ",
	"Metrics:": "-metrics:",
	"Splits:":  "-splits:",
	"Filters:": "-filter:",
}

// quotedOrWord matches a whole quoted string, or else a word and what ends it.
var quotedOrWord = regexp.MustCompile(`"(\\.|[^"\\])*"|\w+[ :]`)

// asFlags rewords a message from [dtreport.API.Check] for someone who typed flags.
//
// Check gives text, with no field to say what is at fault. So the choice is to
// edit that text, or to repeat all of its rules here. It puts what the user typed
// in quotes, and that is left alone.
func asFlags(message string) string {
	message = strings.TrimPrefix(message, dtreport.ErrInvalidQuery.Error()+": ")
	return quotedOrWord.ReplaceAllStringFunc(message, func(match string) string {
		if flag, ok := flagFor[match]; ok {
			return flag
		}
		return match
	})
}
