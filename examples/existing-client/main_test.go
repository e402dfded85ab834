package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestClientKeepsItsSettings(t *testing.T) {
	var out strings.Builder
	require.NoError(t, run(t.Context(), &out))
	assert.Equal(t, `middleware: POST /auth/v1/token token=false cookie=""
middleware: POST /api/v1/report token=true cookie=""
DT answered 200 OK over TLS with a private root
middleware: POST /api/v1/report token=true cookie="route=a"
DT answered 200 OK over TLS with a private root
the timeout is still 10s
`, out.String())
}
