package dtreport_test

import (
	"io"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// shownOf returns what an OrderError shows of DT's answer.
func shownOf(t *testing.T, answer testkit.RoundTripFunc) string {
	t.Helper()
	w := newWorld()
	w.orders = testkit.Play(answer)
	_, err := w.client().Order(t.Context(), query)
	message := messageOf(t, err)
	require.LessOrEqual(t, utf8.RuneCountInString(message), 500)
	return message
}

func TestLongRefusalKeepsItsStartAndItsEnd(t *testing.T) {
	answer := `{"error":"metrics must be among ` + strings.Repeat("Offer Impressions, ", 60) + `but got Offer Clikcs"}`
	assert.Regexp(t, `^\{"error":"metrics must be among Offer .* \[\.\.\.\] .*, but got Offer Clikcs"\}$`, shownOf(t, testkit.Answer(400, answer)))
}

func TestRefusalIsMeasuredInCharactersAfterRedaction(t *testing.T) {
	repeat := strings.Repeat
	for answer, want := range map[string]string{
		repeat("é", 500):                    repeat("é", 500),
		repeat("é", 250) + repeat("ü", 251): repeat("é", 246) + " [...] " + repeat("ü", 246),
		"a" + repeat("\n", 600) + "b":       "a b",
		"/r?" + repeat("x", 600) + " b":     "/r?... b",
	} {
		assert.Equal(t, want, shownOf(t, testkit.Answer(400, answer)))
	}
}

func TestNoCutInARefusalShowsPartOfASecret(t *testing.T) {
	long := strings.Repeat("x", 600)
	for _, secret := range []string{testkit.Token, "/r?" + signature} {
		for n := 220; n < 260; n++ { // so that each cut falls at each place in the secret
			short := strings.Repeat("x", n)
			shown := shownOf(t, testkit.Answer(400, strings.Join([]string{short, secret, long, secret, short}, " ")))
			testkit.RequireHidden(t, shown, secret)
		}
	}
}

func TestRefusalThatWasNotReadWholeShowsNoPartOfTheToken(t *testing.T) {
	endingInHalfAToken := func(size int) string { return strings.Repeat("x", size-10) + testkit.Token[:10] }
	want := strings.Repeat("x", 246) + " [...] " + strings.Repeat("x", 239) + "[token]"
	assert.Equal(t, want, shownOf(t, testkit.CutOff(400, endingInHalfAToken(600), io.ErrUnexpectedEOF)))
	assert.Equal(t, want, shownOf(t, testkit.Answer(400, endingInHalfAToken(1<<20)+testkit.Token[10:])))
	assert.Equal(t, "daily li", shownOf(t, testkit.CutOff(429, "daily li", io.ErrUnexpectedEOF)))
}
