package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestList(t *testing.T) {
	for typed, want := range map[string][]string{
		` `:                         nil,
		`"Play, then buy",Other`:    {"Play, then buy", "Other"},
		`Other , "Play, then buy" `: {"Other", "Play, then buy"},
		`" a ","b"`:                 {" a ", "b"},
		`"Say ""hi"", then buy"`:    {`Say "hi", then buy`},
		`5" screen,7" screen`:       {`5" screen`, `7" screen`},
		`The "best" game,Other`:     {`The "best" game`, "Other"},
		`"Best" game,"Worst" game`:  {`"Best" game`, `"Worst" game`},
		`'Tis the season,Joe's`:     {"'Tis the season", "Joe's"},
	} {
		got, err := list(typed)
		require.NoError(t, err, typed)
		assert.Equal(t, want, got, typed)
	}
}

func TestListRefusesUnclearQuotes(t *testing.T) {
	for _, typed := range []string{`"a, b`, `x,"a`, `"a, b" c`, `“a, b”,c`, `c, 'a, b'`, `a,""`} {
		_, err := list(typed)
		require.ErrorContains(t, err, "quotes", typed)
	}
}
