package dtreport_test

import (
	"context"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

const (
	signature = "c51e0b7fd2a94683"
	signedURL = "https://files.example.com/r.csv?X-Amz-Signature=" + signature
)

// query ends on a day that is complete in a synctest bubble too.
var query = dtreport.Query{Start: "1999-12-01", End: "1999-12-07", Metrics: []string{"Clicks"}, Splits: []string{"Date"}}

// bigCSV is longer than what Open looks at first.
var bigCSV = "Date,Clicks\n" + strings.Repeat("1999-12-01,12345\n", 5000)

// A world is an in-memory DT.
type world struct{ tokens, orders, file *testkit.Script }

// newWorld has a file host that takes the given steps.
func newWorld(file ...testkit.RoundTripFunc) *world {
	return &world{testkit.Play(testkit.Good), testkit.Play(testkit.Answer(200, `{"url":"`+signedURL+`"}`)), testkit.Play(file...)}
}

func (w *world) RoundTrip(r *http.Request) (*http.Response, error) {
	switch {
	case r.Method == http.MethodGet:
		return w.file.RoundTrip(r)
	case r.URL.Path == "/auth/v1/token":
		return w.tokens.RoundTrip(r)
	}
	return w.orders.RoundTrip(r)
}

func (w *world) client() *dtreport.Client {
	return dtreport.NewClient(testkit.ConfigFor(w), dtreport.OfferWall)
}

func (w *world) order(t *testing.T) *dtreport.Report {
	t.Helper()
	report, err := w.client().Order(t.Context(), query)
	require.NoError(t, err)
	return report
}

func placeOrder(ctx context.Context, client *dtreport.Client) error {
	_, err := client.Order(ctx, query)
	return err
}

var wrongKeys = testkit.Answer(400, `{"error":"invalid_client"}`)

func file(text string) testkit.RoundTripFunc { return testkit.Answer(200, text) }

func s3Error(status int, code, message string) testkit.RoundTripFunc {
	return testkit.Answer(status, "<Error><Code>"+code+"</Code><Message>"+message+"</Message><Signature>"+signature+"</Signature></Error>")
}

type row = map[string]string

// rows reads on after an error, so that anything yielded later is seen.
func rows(ctx context.Context, t *testing.T, report *dtreport.Report) (all []row, last error) {
	t.Helper()
	for r, err := range report.Rows(ctx) {
		require.NoError(t, last, "an error is the last thing yielded")
		if last = err; err == nil {
			all = append(all, r)
		} else {
			require.Nil(t, r)
		}
	}
	return all, last
}

func read(ctx context.Context, report *dtreport.Report) (string, error) {
	f, err := report.Open(ctx)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(f)
	return string(data), err
}
