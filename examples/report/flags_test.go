package main

import (
	"encoding/json"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var noon = time.Date(2024, 3, 31, 12, 0, 0, 0, time.UTC)

func TestDefaultDayIsTheLastCompleteOne(t *testing.T) {
	for now, want := range map[time.Time]string{
		noon:                                     "2024-03-30",
		noon.Add(-time.Second):                   "2024-03-29",
		noon.In(time.FixedZone("east", 14*3600)): "2024-03-30",
	} {
		o, err := parseFlags(nil, now, io.Discard)
		require.NoError(t, err)
		assert.Equal(t, dateRange{want, want}, o.query.DateRange)
		assert.False(t, o.incomplete)
		assert.Equal(t, time.Hour, o.wait)
	}
}

func TestQueryOnTheWire(t *testing.T) {
	for want, args := range map[string][]string{
		`{"source":"event","dateRange":{"start":"2024-03-01","end":"2024-03-01"},"metrics":["M"],"splits":[],"filters":[]}`: {
			"-end=2024-03-01", "-metrics=M", "-splits=",
		},
		`{"source":"performance","dateRange":{"start":"2024-01-02","end":"2024-03-31"},"metrics":["A B","C"],"splits":["Date"],` +
			`"filters":[{"dimension":"Country","values":["GERMANY","FRANCE"]},{"dimension":"X","values":["a=b"]}]}`: {
			"-source=performance", "-start=2024-01-02", "-end=2024-03-31", "-metrics=A B, C,", "-splits=Date",
			"-filter=Country = GERMANY, FRANCE", "-filter=X=a=b",
		},
	} {
		o, err := parseFlags(args, noon, io.Discard)
		require.NoError(t, err)
		got, err := json.Marshal(o.query)
		require.NoError(t, err)
		assert.Equal(t, want, string(got))
	}
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"-start 01/02/2024":                 `-start "01/02/2024": want a real date as YYYY-MM-DD`,
		"-end 2024-3-1":                     `-end "2024-3-1": want a real date as YYYY-MM-DD`,
		"-end 2024-02-30":                   "YYYY-MM-DD",
		"-end=":                             "YYYY-MM-DD",
		"-end 2024-04-01":                   "-end 2024-04-01 is in the future",
		"-start 2024-03-02 -end 2024-03-01": "-start 2024-03-02 is after -end 2024-03-01",
		"-start 2024-01-01 -end 2024-03-31": "is 91 days; DT allows at most 90",
		"-source Event":                     "want event or performance",
		"-metrics ,":                        "at least one",
		"-metrics Offer Clicks":             `unexpected argument "Clicks"`,
		"-splits a,b,c,d,e,f":               "at most 5",
		"-filter Country":                   "want Dimension=VALUE",
		"-filter A=1 -filter A=2":           "each dimension once",
		"-wait 0":                           "positive",
		"-report-url example.com/report":    "want an https URL",
		"-demo -report-url //example.com/":  "with -demo",
		"-nonsense":                         "see -h",
	} {
		_, err := parseFlags(strings.Fields(args), noon, io.Discard)
		require.ErrorContains(t, err, want, args)
	}
}
