package table_test

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/table"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestOrderedNamesAreTheKeys(t *testing.T) {
	for _, tc := range []struct{ ordered, header, keys string }{
		{"Date,Country,Revenue (USD)", "date,COUNTRY,revenue_usd", "Date,Country,Revenue (USD)"},
		{"App Name,Clicks", "[Clicks],more_Taps, appName", "Clicks,more_Taps,App Name"},
		{"App,Clicks", "\ufeff\r\n \t\r\n\n\"App\",\"Clicks\"", "App,Clicks"},
		{"Clicks", "clicks,Clicks,CLICKS", "clicks,Clicks,CLICKS"},
		{"Clicks", "Clicks %,clicks", "Clicks %,Clicks"},
		{"Spend $,Spend €", "spend_€,spend_$", "Spend €,Spend $"},
		{"Sessions >1,Sessions <1", "sessions_<1,sessions_>1", "Sessions <1,Sessions >1"},
		{"clicks,Clicks", "CLICKS,Clicks", "clicks,Clicks"},
		{"Clicks,Clicks", "clicks", "Clicks"},
		{"Έσοδος,#", " #,ΈΣΟΔΟΣ", "#,Έσοδος"},
	} {
		want, cells := row{}, []string{}
		for i, key := range strings.Split(tc.keys, ",") {
			want[key] = fmt.Sprint(i)
			cells = append(cells, want[key])
		}
		all, err := rowsOf(t, tc.header+"\n"+strings.Join(cells, ","), strings.Split(tc.ordered, ",")...)
		require.NoError(t, err, tc.header)
		assert.Equal(t, []row{want}, all)
	}
}

func TestFirstRecordThatLacksANameIsRefused(t *testing.T) {
	for _, tc := range []struct{ ordered, text, want string }{
		{"Country,Date", "Invalid splits: Country, Date", `["Country"]`},
		{"Date,Clicks", "Service unavailable\n503", `["Date" "Clicks"]`},
		{"Date,Clicks", "Weekly\nDate,Clicks\n1,2\n", `["Date" "Clicks"]`},
		{"Date,Clicks", ",\nDate,Clicks\n1,2\n", `["Date" "Clicks"]`},
		{"Date,Clicks,Clicks", "Date,Taps\n1,2\n", `["Clicks"]`},
		{"Clicks", "Clicks %\n1\n", `["Clicks"]`},
		{"Spend ($)", "Spend (€),Spend\n", `["Spend ($)"]`},
		{"Sessions >1", "Sessions <1\n", `["Sessions >1"]`},
		{"Retention D7", "Retention D7+\n", `["Retention D7"]`},
		{"Users ≥5", "Users 5,Users ^5,Users °5\n", `["Users ≥5"]`},
		{"D7 ROAS", "D30 ROAS\n", `["D7 ROAS"]`},
		{"काम", "कम\n", `["काम"]`},
		{"#", "a,,-\n", `["#"]`},
		{"App ID,app id", "APP_ID,x\n", `["app id"]`},
		{"clicks,Clicks", "Clicks,Clicks\n", `["clicks"]`},
		{"Clicks", "clicks,CLICKS\n", `["Clicks"] (several columns could be ["Clicks"])`},
		{"Date,Clicks", "Date\tClicks\n", `["Date" "Clicks"] (the header is one column that holds "\t", and only commas separate columns)`},
		{"Date,Clicks", "Date,Clicks\r1,2\r", `["Clicks"] (the header is in UTF-16, or lines end in CR alone)`},
		{"Date", testkit.InUTF16("Date,Clicks\r\n"), `["Date"] (the header is in UTF-16, or lines end in CR alone)`},
	} {
		verdict := examine(tc.text, strings.Split(tc.ordered, ",")...)
		require.Equal(t, table.OtherText, verdict.Kind, tc.text)
		require.EqualError(t, verdict.Fault, "its first record lacks the ordered names "+tc.want)
		assert.Equal(t, table.Table, examine(tc.text).Kind, "with no names: %q", tc.text)
	}
}

func TestCellThatTheSampleCutsIsNoColumn(t *testing.T) {
	padding := strings.Repeat("x", table.SampleSize-len("Date,,Clicks"))
	text := "Date," + padding + ",Clicks %\n1,2,3\n"
	assert.Equal(t, table.OtherText, examine(text, "Date", "Clicks").Kind)

	all, err := rowsOf(t, text, "date")
	require.NoError(t, err)
	assert.Equal(t, []row{{"date": "1", padding: "2", "Clicks %": "3"}}, all)
}

// respell changes the case, spaces and punctuation of a name.
func respell(random *rand.Rand, name string) string {
	var b strings.Builder
	for _, r := range name {
		if !strings.ContainsRune(" ().", r) {
			b.WriteString([]string{strings.ToLower(string(r)), strings.ToUpper(string(r))}[random.IntN(2)])
		}
		if random.IntN(5) == 0 {
			b.WriteByte(" _-.,\"\n()"[random.IntN(9)])
		}
	}
	return b.String()
}

func TestRandomHeaderIsReadIfItHasTheNamesAndRefusedIfNot(t *testing.T) {
	for seed := range uint64(2000) {
		random := rand.New(rand.NewPCG(seed, 0))
		pool := []string{"Date", "Country", "Clicks", "Clicks %", "Spend", "Spend $", "Revenue (USD)", "D7 ROAS", "D30 ROAS", "Avg. Position", "País"}
		random.Shuffle(len(pool), func(i, j int) { pool[i], pool[j] = pool[j], pool[i] })
		ordered := pool[:1+random.IntN(5)]
		present := slices.Clone(pool[:len(ordered)+1+random.IntN(4)])
		random.Shuffle(len(present), func(i, j int) { present[i], present[j] = present[j], present[i] })

		want, header := row{}, []string{}
		for _, name := range present {
			key := respell(random, name)
			header = append(header, key)
			if slices.Contains(ordered, name) {
				key = name
			}
			want[key] = name
		}
		file := func(records ...[]string) string {
			var text strings.Builder
			text.WriteString([]string{"", "\ufeff"}[random.IntN(2)] + []string{"", "\n", " \r\n\r\n"}[random.IntN(3)])
			w := csv.NewWriter(&text)
			w.UseCRLF = random.IntN(2) == 0
			require.NoError(t, w.WriteAll(records))
			return text.String()
		}

		all, err := rowsOf(t, file(header, present), ordered...)
		require.NoError(t, err, "seed %d", seed)
		require.Equal(t, []row{want}, all, "seed %d", seed)

		// The row has every name to the letter, which must not help.
		at := slices.Index(present, ordered[0])
		verdict := examine(file(slices.Delete(header, at, at+1), present), ordered...)
		require.Equal(t, table.OtherText, verdict.Kind, "seed %d", seed)
		require.ErrorContains(t, verdict.Fault, fmt.Sprintf("%q", ordered[:1]), "seed %d", seed)
	}
}
