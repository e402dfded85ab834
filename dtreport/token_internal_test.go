package dtreport

import (
	"context"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
)

// A real source gives its result after the spell's end only if it wins a race. This one always does.
func TestFetchThatEndsWithASpellIsNotCalledSilent(t *testing.T) {
	for _, result := range []error{dtauth.ErrInvalidClient, nil} {
		synctest.Test(t, func(t *testing.T) {
			client := Client{Progress: func(message string) { require.Fail(t, "the wait is over", message) }}
			err := client.waitForToken(t.Context(), func(spell context.Context) (*oauth2.Token, error) {
				<-spell.Done()
				return &oauth2.Token{}, result
			})
			assert.Equal(t, result, err)
		})
	}
}
