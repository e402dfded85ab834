package main

import (
	"io"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
)

func TestSourceAndFiltersAreOrderedOnlyIfDeclared(t *testing.T) {
	const common = `"dateRange": {"start": "1999-12-06", "end": "1999-12-12"}, "metrics": ["Revenue (USD)"], "splits": ["Date"]`
	filtered := plain
	filtered.api, filtered.source = dtreport.OfferWall, "performance"
	filtered.filters = []dtreport.Filter{{Dimension: "Country", Values: []string{"GERMANY", "JAPAN"}}}

	for want, declared := range map[string]feed{
		`"source": "mediation", "filters": []`: plain,
		`"source": "performance", "filters": [{"dimension": "Country", "values": ["GERMANY", "JAPAN"]}]`: filtered,
	} {
		dt, _ := newDT(t)
		orders := make(chan []byte, 1)
		dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			order, _ := io.ReadAll(r.Body)
			orders <- order
			w.WriteHeader(http.StatusTooManyRequests)
		}))
		err := declared.load(t.Context(), dtreport.NewClient(dt.Config(), declared.api), newDatabase(t), week)
		require.ErrorContains(t, err, "429")
		assert.JSONEq(t, "{"+common+", "+want+"}", string(<-orders))
	}
}
