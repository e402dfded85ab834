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

// A caller can be descheduled between loading a lease and using it. No test
// from outside can choose that moment, so this one holds on to the lease itself.
func TestCallerWithAReplacedLeaseLooksAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fetches := 0
		s := Config{Credentials: func(context.Context) (string, string, error) {
			fetches++
			return "", "", errors.New("unavailable")
		}}.TokenSource(t.Context())
		old := s.lease.Load()
		_, err := s.Token()
		require.Error(t, err)
		time.Sleep(time.Minute)
		s.lease.Store(s.newLease(grant{&oauth2.Token{AccessToken: "t", Expiry: time.Now().Add(time.Hour)}, time.Hour}))

		_, err = old.cache.Token()
		require.ErrorIs(t, err, errNoToken)
		require.NoError(t, s.await(t.Context(), old), "an earlier failure is not its answer")
		synctest.Wait()
		assert.Equal(t, 1, fetches, "and it starts no fetch")
	})
}
