package dtreport_test

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These show that an order's error hides the token, though a server repeats it.

const (
	longToken = "eyJtYWRlIjoidXAifQ.Zm9yIHRlc3Rz.q7Lw-x_2"
	notShown  = "(not shown, as it may repeat the token)"
)

// orderWithToken returns the error of an order that carries a token through base.
func orderWithToken(t *testing.T, token string, base http.RoundTripper) error {
	t.Helper()
	return orderWith(t.Context(), testkit.ConfigFor(testkit.Answer(200, `{"accessToken":"`+token+`"}`)).Transport(base))
}

func messageOf(t *testing.T, err error) string {
	t.Helper()
	var refusal *dtreport.OrderError
	require.ErrorAs(t, err, &refusal)
	return refusal.Message
}

func TestEchoIsMaskedHoweverSoonItEnds(t *testing.T) {
	for n := 1; n <= len(longToken); n++ {
		echo := "bad header: Bearer " + longToken[:n]
		brokenOff := orderWithToken(t, longToken, testkit.CutOff(400, echo, io.ErrUnexpectedEOF))
		assert.Equal(t, "bad header: Bearer [token]", messageOf(t, brokenOff))
		shortened := orderWithToken(t, longToken, testkit.Answer(400, echo+"… has expired"))
		assert.Equal(t, "bad header: Bearer [token]… has expired", messageOf(t, shortened))
	}
}

func TestEchoIsMaskedWhereverItStands(t *testing.T) {
	for answer, want := range map[string]string{
		"Bearer " + longToken[:36] + "... is unknown":         "Bearer [token]... is unknown",
		`{"token":"` + longToken[:8] + `","why":"expired"}`:   `{"token":"[token]","why":"expired"}`,
		"ends in …" + longToken[32:]:                          "ends in …[token]",
		longToken[:12] + "***" + longToken[28:]:               "[token]***[token]",
		"bearer " + longToken[:3] + ", and then " + longToken: "bearer [token], and then [token]",
		"id=1" + longToken + "2":                              "id=1[token]2",
		"é" + longToken + "ü":                                 "é[token]ü",
	} {
		assert.Equal(t, want, messageOf(t, orderWithToken(t, longToken, testkit.Answer(400, answer))))
	}
	assert.Equal(t, "no [token]!", messageOf(t, orderWithToken(t, "k3y", testkit.Answer(400, "no k3y!"))))
}

func TestWordsThatStartLikeTheTokenAreKept(t *testing.T) {
	for _, answer := range []string{`Bearer error="invalid_token"`, "want a Bearer token", "bad date", "Bearer "} {
		assert.Equal(t, strings.TrimSpace(answer), messageOf(t, orderWithToken(t, longToken, testkit.Answer(400, answer))))
	}
}

func TestRedirectWithNoLocationShowsOnlyItsStatus(t *testing.T) {
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.WriteHeader(http.StatusFound)
		_, _ = io.WriteString(w, r.Header.Get("Authorization"))
	}))
	defer srv.Close()
	cfg := testkit.ConfigFor(testkit.Good)
	cfg.APIOrigins = []string{srv.URL}
	client := dtreport.Client{API: dtreport.OfferWall, ReportURL: srv.URL, HTTPClient: testkit.NewClient(cfg, srv.Client().Transport)}
	_, err := client.Order(t.Context(), query)
	require.ErrorContains(t, err, "DT answered 302: "+notShown)

	assert.Equal(t, notShown, messageOf(t, orderWithToken(t, longToken, testkit.Answer(302, "see "+longToken[:12]))))
}

// A layer that builds its own responses, as a mock does, may leave the request out.
func TestAnswerWithNoRequestIsShownOnlyIfNothingInItLooksLikeAToken(t *testing.T) {
	for answer, want := range map[string]string{
		"got bearer " + longToken[:10]:      notShown,
		longToken + " is unknown":           notShown,
		`{"error":"internal_server_error"}`: `{"error":"internal_server_error"}`,
		"see " + signedURL:                  "see https://files.example.com/r.csv?...",
	} {
		bare := testkit.Edited(testkit.Answer(400, answer), func(resp *http.Response) { resp.Request = nil })
		assert.Equal(t, want, messageOf(t, orderWithToken(t, longToken, bare)))
	}
}

func TestEchoOfARenewedTokenIsMasked(t *testing.T) {
	w := newWorld()
	w.tokens = testkit.Play(testkit.Good, testkit.Answer(200, `{"accessToken":"`+longToken+`"}`))
	w.orders = testkit.Play(testkit.Answer(401, ""), testkit.Answer(401, "unknown: "+longToken[:30]))
	_, err := w.client().Order(t.Context(), query)
	assert.Equal(t, "unknown: [token]", messageOf(t, err))
}

func TestLongReplyWithNoURLKeepsBothEndsAndNoSecret(t *testing.T) {
	page := "<h1>Maintenance</h1> " + longToken + strings.Repeat(" filler", 500) + " " + signedURL + " Bearer " + longToken[:20] + " back at noon"
	err := orderWithToken(t, longToken, testkit.Answer(200, page))
	require.NotErrorAs(t, err, new(*dtreport.OrderError))
	require.NotErrorIs(t, err, dtauth.ErrInvalidResponse)
	_, shown, _ := strings.Cut(err.Error(), "DT's reply has no usable URL: ")
	assert.Regexp(t, `^<h1>Maintenance</h1> \[token\] filler.* \[\.\.\.\] .*r\.csv\?\.\.\. Bearer \[token\] back at noon$`, shown)
	assert.LessOrEqual(t, len(shown), 500)
}

func TestEchoInAMalformedReplyIsMasked(t *testing.T) {
	const ok = "HTTP/1.1 200 OK\r\n"
	for _, echo := range []string{"Bearer " + longToken, "bearer\t" + longToken[:20], longToken} {
		for _, reply := range []string{
			ok + echo, ok + " " + echo, ok + "Content-Length: " + echo, ok + "Transfer-Encoding: " + echo, echo,
			ok + "Transfer-Encoding: chunked\r\n\r\n0\r\n" + echo, // a trailer
			"HTTP/1.1 302 Found\r\nLocation: /%zz" + echo,
			ok + strings.Repeat("x", 330) + echo + strings.Repeat("x", 2000), // where a long text is cut
		} {
			err := orderWithToken(t, longToken, answeringRaw(t, reply+"\r\n\r\n"))
			require.Error(t, err)
			testkit.RequireHidden(t, testkit.Exposed(err)+textsBeneath(err), longToken)
		}
	}
}

func TestErrorThatEchoesTheTokenKeepsItsSafeCauses(t *testing.T) {
	echo := fmt.Errorf("malformed line %q: %w", "Bearer "+longToken, errRefused)
	for _, fault := range []error{echo, terseError{echo}} {
		withOurs, withAnother := orderWithToken(t, longToken, testkit.Fail(fault)), orderWith(t.Context(), testkit.Fail(fault))
		for _, err := range []error{withOurs, withAnother} {
			require.ErrorIs(t, err, syscall.ECONNREFUSED)
			require.ErrorAs(t, err, new(*net.OpError))
			testkit.RequireHidden(t, textsBeneath(err), longToken)
		}
	}

	own := wordyError{"a Bearer token is wanted"}
	require.ErrorIs(t, orderWithToken(t, "token", testkit.Fail(own)), own)
}
