package main

import (
	"context"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

func TestProgramKnowsItsAccountByTheClientID(t *testing.T) {
	program, url := build(t, nil), dbtest.NewURL(t)
	first, _ := newDT(t)
	second, _ := newDT(t)
	failsSaying(t, command(t, second, url, program, "-claim"), "there is no table revenue")
	succeedsInSilence(t, command(t, first, url, program))
	before := stored(t, plain, dbtest.Open(t, url))

	idFile := filepath.Join(t.TempDir(), "id")
	require.NoError(t, os.WriteFile(idFile, []byte("\ufeff"+first.Config().ClientID+"\u200b\r\n"), 0o600))
	fromFile := command(t, first, url, program)
	fromFile.Env = append(fromFile.Env, "DT_CLIENT_ID=", "DT_CLIENT_ID_FILE="+idFile)
	succeedsInSilence(t, fromFile)

	failsSaying(t, command(t, second, url, program), "another account")
	for range 2 {
		claim := command(t, second, url, program, "-claim")
		claim.Env = append(claim.Env, "DT_CLIENT_SECRET=an-older-one")
		exitCode, printed := outcome(t, claim)
		assert.Zero(t, exitCode)
		assert.Contains(t, printed, "claimed the table revenue")
	}
	assert.Equal(t, dtauthtest.Counts{}, second.Counts())
	assert.Equal(t, before, stored(t, plain, dbtest.Open(t, url)))
	succeedsInSilence(t, command(t, second, url, program))
	failsSaying(t, command(t, first, url, program), "another account")
}

func TestKeysThatBecomeAnotherAccountsOrderNothing(t *testing.T) {
	dt, _ := newDT(t)
	keys, id := dt.Config(), " the first\u200b"
	cfg := dtauth.Config{TokenURL: keys.TokenURL, Credentials: func(context.Context) (string, string, error) { return id, keys.ClientSecret, nil }}
	f, err := plain.feedOf(t.Context(), cfg)
	require.NoError(t, err)
	assert.Equal(t, hash("the first"), f.account)

	id = keys.ClientID
	require.ErrorContains(t, f.load(t.Context(), newClient(f.pinned(cfg)), dbtest.NewDatabase(t), week), "the client ID has changed")
	assert.Equal(t, dtauthtest.Counts{}, dt.Counts())
}
