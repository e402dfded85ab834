package dtauthtest_test

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	sixSplits   = `"dateRange":{"start":"2024-01-01","end":"2024-01-01"},"metrics":["M"],"splits":["Date","Country","A","B","C","D"],"filters":[]`
	growthOrder = `{"product":"dtgrowth","query":{` + sixSplits + `,"reportFormat":"csv"}}`
)

func TestEachKindOfOrder(t *testing.T) {
	dt := start(t)
	token := bearer(t, dt)
	for name, tc := range map[string]struct {
		path, order, field, firstRow string
		limitedTo90Days              bool
	}{
		"publisher":            {"", strings.Replace(`{"source":"event",`+sixSplits+`}`, `,"D"`, "", 1), "url", "2024-01-01,FRANCE,", true},
		"advertiser":           {"/offerwall", `{"source":"event",` + sixSplits + `}`, "url", "2024-01-01,FRANCE,", false},
		"mediation":            {"", `{"source":"mediation",` + sixSplits + `}`, "url", "2024-01-01,FRANCE,", false},
		"growth":               {"", growthOrder, "signed_url", "2024-01-01,CA,", true},
		"flat, with a 'query'": {"/offerwall", `{"source":"performance","product":"dtgrowth","query":7,` + sixSplits + `}`, "url", "2024-01-01,FRANCE,", false},
	} {
		t.Run(name, func(t *testing.T) {
			fetch := func(slash, order string) string {
				status, body := call(t, "POST", strings.Replace(dt.ReportURL, "?", tc.path+slash+"?", 1), order, "Authorization", token)
				require.Equal(t, 200, status, body)
				var reply map[string]string
				require.NoError(t, json.Unmarshal([]byte(body), &reply))
				require.Len(t, reply, 1)
				return download(t, reply[tc.field])
			}
			assert.Contains(t, fetch("", tc.order), ",M\n"+tc.firstRow)
			assert.Contains(t, fetch("/", tc.order), ",M\n"+tc.firstRow)
			days91 := strings.Replace(tc.order, `"end":"2024-01-01"`, `"end":"2024-03-31"`, 1)
			assert.Equal(t, tc.limitedTo90Days, fetch("", days91) == "")
		})
	}
}

func TestBadGrowthOrders(t *testing.T) {
	dt := start(t)
	token := bearer(t, dt)
	for _, tc := range []struct{ old, new, want string }{
		{"dtgrowth", "growth", "the product dtgrowth"},
		{growthOrder, "{" + sixSplits + "}", "needs a source"},
		{`"csv"`, `"CSV"`, "reportFormat"},
		{`"M"`, "", "metric"},
		{`"filters":[]`, `"filters":null`, "arrays"},
	} {
		status, body := call(t, "POST", dt.ReportURL, strings.Replace(growthOrder, tc.old, tc.new, 1), "Authorization", token)
		assert.Equal(t, 400, status)
		assert.Contains(t, body, tc.want)
	}
}
