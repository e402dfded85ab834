package dtauth

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"
)

// A caller can be descheduled between loading an entry and using it. No test
// from outside can choose that moment, so this one holds on to the entry itself.
func TestCallerWithAReplacedEntryLooksAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fetches := 0
		s := Config{Credentials: func(context.Context) (string, string, error) {
			fetches++
			return "", "", errors.New("unavailable")
		}}.TokenSource(t.Context())
		old := s.cache.current.Load()
		_, err := s.Token()
		require.Error(t, err)
		time.Sleep(time.Minute)
		later := time.Now().Add(time.Hour)
		s.cache.store(token{&oauth2.Token{AccessToken: "t", Expiry: later}, later, later})

		_, err = old.reuse.Token()
		require.ErrorIs(t, err, errNoToken)
		_, replaced := s.cache.successor(old)
		require.True(t, replaced, "an earlier failure is not its answer")
		synctest.Wait()
		assert.Equal(t, 1, fetches, "and it starts no fetch")
	})
}
