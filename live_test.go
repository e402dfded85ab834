//go:build live

package dtauth_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
)

// TestLive gets one token from DT itself, with the keys in the environment. It
// orders no report, and prints neither keys nor token.
//
//	go test -tags live -run '^TestLive$' -count=1 -v .
func TestLive(t *testing.T) {
	cfg, err := dtauth.ConfigFromEnv()
	require.NoError(t, err)

	token, err := cfg.Token(t.Context())
	require.NoError(t, err)
	assert.True(t, token.Valid())
	assert.EqualValues(t, 3600, token.ExpiresIn, "DT documents a lifetime of one hour")
	t.Logf("got a token of %d characters that lasts %d seconds", len(token.AccessToken), token.ExpiresIn)
}
