package redact_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/url"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

const signedURL = "https://files.example.com/r.csv?headers=host&sig=c51e0b7fd2a94683"

func TestText(t *testing.T) {
	assert.Equal(t, "get \"https://files.example.com/r.csv?...\": why? \ufffd[2J", redact.Text(`get "`+signedURL+"\": why? \x1b[2J\n"))
}

func TestTextIsOneLine(t *testing.T) {
	for text, want := range map[string]string{
		"first\nsecond":              "first; second",
		"\r\nfirst \r\n\r\n\tlast\n": "first; last",
		"a\tb\rc\u2028d":             "a b c d",
		signedURL + "\nnext":         "https://files.example.com/r.csv?...; next",
	} {
		assert.Equal(t, want, redact.Text(text))
	}
}

func TestQuote(t *testing.T) {
	assert.Equal(t, `"bad host: ..."`, redact.Quote("bad\r\nhost: c51e0b7fd2a94683", signedURL))
}

func TestErrorKeepsOnlyCausesThatAreSafe(t *testing.T) {
	err := redact.Error(t.Context(), &url.Error{Op: "Get", URL: signedURL, Err: io.ErrClosedPipe})
	assert.Same(t, io.ErrClosedPipe, err)

	quoting := fmt.Errorf("%s: %w", signedURL, io.ErrClosedPipe)
	err = redact.Error(t.Context(), quoting)
	require.EqualError(t, err, "https://files.example.com/r.csv?... "+io.ErrClosedPipe.Error())
	require.ErrorIs(t, err, io.ErrClosedPipe)
	assert.NotErrorIs(t, err, quoting)
}

// A body's error has no wrapper from http.Client, so any url.Error in it is a layer's.
func TestErrorKeepsACauseBesideANestedClientsError(t *testing.T) {
	err := redact.Error(t.Context(), errors.Join(io.ErrNoProgress, &url.Error{Op: "Get", URL: signedURL, Err: io.ErrClosedPipe}))
	require.ErrorIs(t, err, io.ErrNoProgress)
	require.ErrorIs(t, err, io.ErrClosedPipe)
	assert.NotErrorAs(t, err, new(*url.Error))
}

func TestErrorAfterTheContextsEndIsItsCause(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(io.ErrClosedPipe)
	err := redact.Error(ctx, errors.New(signedURL))
	require.EqualError(t, err, io.ErrClosedPipe.Error())
	require.ErrorIs(t, err, io.ErrClosedPipe)
	require.ErrorIs(t, err, context.Canceled)
}

// net/http gives the one or the other, depending on the protocol.
func TestErrorTellsOfTheContextsEndOnce(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(io.ErrClosedPipe)
	for _, given := range []error{context.Canceled, io.ErrClosedPipe} {
		err := redact.Error(ctx, &url.Error{Op: "Get", URL: signedURL, Err: given})
		require.EqualError(t, err, io.ErrClosedPipe.Error())
		require.ErrorIs(t, err, io.ErrClosedPipe)
		require.ErrorIs(t, err, context.Canceled)
	}
}
