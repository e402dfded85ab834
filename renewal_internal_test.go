package dtauth

import (
	"context"
	"errors"
	"runtime"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/guard"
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

func TestEndlessFreezesDoNotHoldACallerForEver(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		fetches, spoiled := 0, &fault.Error{Spoiled: true}
		c := newCache(t.Context(), guard.Logger{}, func(context.Context, <-chan struct{}, func(error)) (token, error) {
			fetches++
			time.Sleep(time.Second)
			return token{}, spoiled
		})
		for _, want := range []int{4, 8} { // the second caller meets no pause
			_, err := c.get(t.Context())
			require.ErrorIs(t, err, spoiled)
			assert.Equal(t, want, fetches)
		}
	})
}

func TestFetchThatExitsIsStillPublished(t *testing.T) {
	c := newCache(t.Context(), guard.Logger{}, func(context.Context, <-chan struct{}, func(error)) (token, error) {
		runtime.Goexit()
		return token{}, nil
	})
	_, err := c.get(t.Context())
	require.ErrorContains(t, err, "Goexit")
}
