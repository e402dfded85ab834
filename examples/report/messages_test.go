package main

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestWhatTheUserTypedIsNotReworded(t *testing.T) {
	for _, source := range []string{"API Source x", `a" End b`, `Splits:\`} {
		o, err := parseAt(t, noon, []string{"-source", source})
		require.NoError(t, err)
		assert.Equal(t, []string{fmt.Sprintf("-source %q is not known for -api offerwall; sending it all the same", source)}, o.warnings)
	}
}
