package dtreport_test

import (
	"errors"
	"io"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

func TestWaitForATokenGivesTheLastFailure(t *testing.T) {
	type steps = []testkit.RoundTripFunc
	const failed = "token request to reporting.fyber.com failed"
	busy, hangUp, forbidden := testkit.Answer(503, ""), testkit.Fail(io.EOF), testkit.Fail(errors.New("Forbidden"))
	for name, tc := range map[string]struct {
		tokens steps
		want   string
	}{
		"silence":                  {steps{testkit.Stall}, "no answer"},
		"a status":                 {steps{busy}, "503 Service Unavailable"},
		"a network error":          {steps{testkit.Fail(errRefused)}, errRefused.Error()},
		"a hang-up":                {steps{hangUp}, failed + ": EOF"},
		"a reply that breaks off":  {steps{testkit.CutOff(200, "{", io.ErrUnexpectedEOF)}, failed + ": unexpected EOF"},
		"a proxy's refusal":        {steps{forbidden}, failed + ", " + atProxy + "Forbidden"},
		"a status, then a hang-up": {steps{busy, hangUp}, failed + ": EOF"},
		"a hang-up, then a status": {steps{hangUp, busy}, "503 Service Unavailable"},
		"a hang-up, then silence":  {steps{hangUp, testkit.Stall}, failed + ": EOF"},
		"an echo of the secret":    {steps{testkit.Fail(errors.New("malformed " + testkit.Secret))}, failed + ": [redacted]"},
		"text that is not safe":    {steps{testkit.Fail(errors.New("no\x1b[2J\n" + signedURL))}, failed + ": no\ufffd[2J; https://files.example.com/r.csv?..."},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				client := patientClient(testkit.Play(tc.tokens...))
				var told []string
				client.Progress = func(message string) { told = append(told, message) }
				require.Error(t, placeOrder(t.Context(), client))

				require.GreaterOrEqual(t, len(told), 3)
				assert.Equal(t, "waiting for a token ("+tc.want+"); 2s so far", told[0])
				for _, message := range told {
					assert.Contains(t, message, "("+tc.want+")")
				}
			})
		})
	}
}
