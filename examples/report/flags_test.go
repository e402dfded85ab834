package main

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var noon = time.Date(2024, 3, 31, 12, 0, 0, 0, time.UTC)

// parseAt reads the flags at the given time.
func parseAt(t *testing.T, now time.Time, args []string) (o options, err error) {
	t.Helper()
	synctest.Test(t, func(*testing.T) {
		time.Sleep(time.Until(now))
		o, err = parseFlags(args, io.Discard)
	})
	return o, err
}

// sent returns the body of the order that the flags make at noon.
func sent(t *testing.T, args []string) (body string) {
	t.Helper()
	simulate(t, []step{say(200, anyReport)}, func(t *testing.T, dt *memoryDT) {
		time.Sleep(time.Until(noon))
		r := report(t.Context(), append(args, "-any-header")...)
		require.Zero(t, r.code, r.stderr)
		body = dt.posts[1]
	})
	return body
}

type dateRange struct{ start, end string }

func TestDefaultDayIsTheLastCompleteOne(t *testing.T) {
	for now, want := range map[time.Time]string{noon: "2024-03-30", noon.Add(-time.Second): "2024-03-29"} {
		o, err := parseAt(t, now, nil)
		require.NoError(t, err)
		assert.Equal(t, dateRange{want, want}, dateRange{o.query.Start, o.query.End})
		assert.Empty(t, o.warnings)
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
			"-source=performance", "-start=2024-01-02", "-end=2024-03-31", "-metrics=A B, C", "-splits=Date",
			"-filter=Country = GERMANY, FRANCE", "-filter=X=a=b",
		},
	} {
		assert.Equal(t, want, sent(t, args))
	}
}

func TestBadFlags(t *testing.T) {
	for args, want := range map[string]string{
		"-start 01/02/2024":                 `-start "01/02/2024": want a real date as YYYY-MM-DD`,
		"-end 24-3-1":                       `-end "24-3-1": want a real date as YYYY-MM-DD`,
		"-end 01022024":                     "YYYY-MM-DD",
		"-end 202431":                       "YYYY-MM-DD",
		"-end 2024/3":                       "YYYY-MM-DD",
		"-end 2024/13/1":                    "YYYY-MM-DD",
		"-end 2024-03-01T23:00:00-05:00":    "YYYY-MM-DD",
		"-end 2024/4/1":                     "in the future",
		"-days 1 -start 2024-03-01":         "-days or -start, not both",
		"-days 0":                           "1 or more",
		"-days 91":                          "is 91 days; DT allows at most 90",
		"-api growth -days 91":              "is 91 days; DT allows at most 90",
		"-api mediation -days 2000000000":   "before the year 1",
		"-api fairbid":                      "want offerwall, advertiser, mediation or growth",
		"-metrics=":                         "at least one",
		`-metrics "a,b`:                     "-metrics: unclear quotes",
		`-splits "a,b`:                      "-splits: unclear quotes",
		`-filter A="a,b`:                    "unclear quotes",
		"-filter 'Country=US'":              "unclear quotes at 'Country",
		"-filter 'App Name=Chess'":          "unclear quotes at 'App",
		"-filter “Country=US”":              "unclear quotes at “Country",
		"-metrics 'Clicks'":                 "-metrics: unclear quotes",
		"-splits Date,‘Country’":            "-splits: unclear quotes",
		"-end 2024-02-30":                   "YYYY-MM-DD",
		"-end=":                             "YYYY-MM-DD",
		"-end 2024-04-01":                   "-end 2024-04-01 is in the future",
		"-start 2024-03-02 -end 2024-03-01": "-start 2024-03-02 is after -end 2024-03-01",
		"-start 2024-01-01 -end 2024-03-31": "is 91 days; DT allows at most 90",
		"-source=":                          "want a name, such as event",
		"-metrics ,":                        "-metrics: item 1 is empty",
		"-metrics Offer Clicks":             `unexpected argument "Clicks"`,
		"-splits a,b,c,d,e,f":               "at most 5",
		"-filter Country":                   "want Dimension=VALUE",
		"-filter A=1 -filter A=2":           "each dimension once",
		"-wait 0":                           "positive",
		"-report-url example.com/report":    "want an https URL",
		"-demo -report-url //example.com/":  "with -demo",
		"-nonsense":                         "see -h",
	} {
		_, err := parseAt(t, noon, strings.Fields(args))
		require.ErrorContains(t, err, want, args)
	}
}

func TestDateRanges(t *testing.T) {
	for want, cases := range map[dateRange][][]string{
		{"2024-03-07", "2024-03-07"}: {
			{"-end=2024/3/7"}, {"-end=2024-3-07"}, {"-end=2024.03.07"}, {"-end=2024. 3. 7."}, {"-end=20240307"},
			{"-end=2024-mar-7"}, {"-end=2024 March 7"}, {"-end=2024年3月7日"}, {"-end= 2024-03-07\r"}, {"-end=2024/3/7", "-days=1"},
		},
		{"2024-02-09", "2024-02-10"}: {{"-start=2024/2/9", "-end=2024-2-10"}},
		{"2024-02-24", "2024-03-01"}: {{"-days=7", "-end=2024-03-01"}},
		{"2024-01-01", "2024-03-30"}: {{"-days=90"}},
	} {
		for _, args := range cases {
			o, err := parseAt(t, noon, args)
			require.NoError(t, err, args)
			assert.Equal(t, want, dateRange{o.query.Start, o.query.End}, args)
			assert.Empty(t, o.warnings, args)
		}
	}
}

func TestDoubtfulOrdersAreSentWithAWarning(t *testing.T) {
	for args, want := range map[string]struct{ source, warning string }{
		"-source Event":                    {"event", ""},
		"-api Mediation -source MEDIATION": {"mediation", ""},
		"-source Mediation":                {"mediation", `-source "mediation" is not known for -api offerwall; sending it all the same`},
		"-source userLevel":                {"userLevel", `-source "userLevel" is not known for -api offerwall; sending it all the same`},
		"-api growth -source event":        {"event", `-source "event" is not known for -api growth; sending it all the same`},
		"-api advertiser -days 91":         {"event", "91 days may be too many; where DT documents a limit, it is 90"},
		"-end 2024/3/31":                   {"event", "DT's data for a day is complete only 12 hours after it ends (UTC)"},
	} {
		o, err := parseAt(t, noon, strings.Fields(args))
		require.NoError(t, err, args)
		assert.Contains(t, sent(t, strings.Fields(args)), `"source":"`+want.source+`"`, args)
		assert.Equal(t, want.warning, strings.Join(o.warnings, "\n"), args)
	}
}

func TestSlipIsRefusedBeforeAnyOrder(t *testing.T) {
	for flag, slips := range map[string][][]string{
		"-start":   {{"-start", ""}, {"-start=", "-days=7"}},
		"-o":       {{"-o", ""}},
		"-metrics": {{"-metrics=A", "-metrics=B"}, {"-metrics=A,"}, {"-metrics=,A"}, {"-metrics="}},
		"-splits":  {{"-splits=", "-splits=Date"}, {"-splits=Date, ,Country"}, {"-splits=,"}},
		"-filter":  {{"-filter=Country=DE,"}, {`-filter=Country="DE" , `}, {"-filter=Country=,DE"}, {"-filter=Country="}},
	} {
		for _, args := range slips {
			simulate(t, nil, func(t *testing.T, dt *memoryDT) {
				r := report(t.Context(), append([]string{"-q"}, args...)...)
				assert.Equal(t, exitUsage, r.code, args)
				assert.Contains(t, r.stderr, flag, args)
				assert.Empty(t, dt.posts, args)
			})
		}
	}
}

func TestApostrophesInValuesAreSent(t *testing.T) {
	for value, want := range map[string]string{
		"Joe's": "", "'Tis the season": "", "Players'": "",
		"'US'": `-filter: the quotes in "'US'" are sent as part of the value`,
	} {
		args := []string{"-filter", "Joe's Name=" + value}
		o, err := parseAt(t, noon, args)
		require.NoError(t, err, value)
		assert.Equal(t, want, strings.Join(o.warnings, "\n"), value)
		assert.Contains(t, sent(t, args), `{"dimension":"Joe's Name","values":["`+value+`"]}`)
	}
}

func TestMediationSourceHasNoPublisherLimits(t *testing.T) {
	assert.Contains(t, sent(t, strings.Fields("-source mediation -splits a,b,c,d,e,f,g -days 91")), `"splits":["a","b","c","d","e","f","g"]`)
}

// A script may pass the output of date +%j or date +%d, which has leading zeros.
func TestDaysAreDecimal(t *testing.T) {
	for days, start := range map[string]string{"066": "2024-01-01", "010": "2024-02-26", "08": "2024-02-28", "001": "2024-03-06"} {
		assert.Contains(t, sent(t, []string{"-end", "2024-03-06", "-days", days}), `{"start":"`+start+`","end":"2024-03-06"}`, days)
	}
	for _, days := range []string{"0x10", "0o10", "0b10", "1_0", "1.5", "week", "", "99999999999999999999"} {
		r := report(t.Context(), "-demo", "-days", days)
		assert.Equal(t, exitUsage, r.code, days)
		assert.Contains(t, r.stderr, "-days: want a whole number", days)
	}
	assert.Regexp(t, `-days number\n.*\(default 1\)\n`, report(t.Context(), "-h").stderr)
}
