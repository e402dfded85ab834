package store_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These ask of a table what an analyst would, whatever its types and its encoding.

func TestWholeFiguresDivideAsNumbersDo(t *testing.T) {
	db, declared := dbtest.NewDatabase(t), declare(nil, "usd", "impressions", "clicks")
	require.NoError(t, load(t, declared, db, content{monday: "3.00,2000,50"}))
	assert.Equal(t, content{"row": "1.5,0.025"}, dbtest.Selected(t, db, "SELECT 'row', usd / impressions * 1000, clicks / impressions FROM revenue"))
	assert.Equal(t, content{"sums": "1.5,0.025"},
		dbtest.Selected(t, db, "SELECT 'sums', sum(usd) / sum(impressions) * 1000, sum(clicks) / sum(impressions) FROM revenue"))
}

func TestTableThatAReleasedLoadMadeWorksUnchanged(t *testing.T) {
	figureTypes := []string{"NUMERIC"} // as at 5ae695e
	if !dbtest.OnPostgres() {
		figureTypes = append(figureTypes, "REAL") // as from 7b96775 on
	}
	for _, figureType := range figureTypes {
		db := dbtest.NewDatabase(t)
		dbtest.Execute(t, db, `CREATE TABLE IF NOT EXISTS "revenue" ("day" DATE NOT NULL, "country" TEXT NOT NULL, "app" TEXT NOT NULL, `+
			`"usd" `+figureType+`, "impressions" `+figureType+`, PRIMARY KEY ("day", "country", "app"))`,
			"INSERT INTO revenue VALUES ('"+monday+"', 'US', 'Old', '1', '10'), ('1999-12-05', 'US', 'Old', '2.5', NULL)")

		require.NoError(t, load(t, wide, db, content{monday + ",US,New": "3.00,2000"}))
		assert.Equal(t, content{monday + ",US,New": "3,2000", "1999-12-05,US,Old": "2.5,NULL"}, stored(t, wide, db))
		assert.Equal(t, content{"New": "1.5"}, dbtest.Selected(t, db, "SELECT app, 1.0 * usd / impressions * 1000 FROM revenue WHERE app = 'New'"))
		if !dbtest.OnPostgres() {
			assert.Equal(t, content{figureType: "2"}, dbtest.Selected(t, db, "SELECT type, count(*) FROM pragma_table_info('revenue') WHERE pk = 0 GROUP BY type"))
		}
	}
}

func TestMetricsTypeDecidesWhatIsKept(t *testing.T) {
	dbtest.NeedPostgres(t)
	for figureType, want := range map[string]string{
		"numeric": "2.4912", "double precision": "2.4912", "numeric(18, 2)": "2.49", "numeric(18)": "2", "bigint": "refused",
	} {
		db := dbtest.NewDatabase(t)
		dbtest.Execute(t, db, "CREATE TABLE revenue (day DATE, usd "+figureType+")")
		err := load(t, plain, db, content{monday: "2.4912", tuesday: "3"})
		if want == "refused" {
			require.ErrorIs(t, err, store.ErrBadRow)
			assert.Equal(t, content{tuesday: "3"}, stored(t, plain, db))
			continue
		}
		require.NoError(t, err)
		assert.Equal(t, content{monday: want, tuesday: "3"}, stored(t, plain, db), figureType)
	}
}

func TestNameIsStoredInTheDatabasesEncodingOrRefused(t *testing.T) {
	const cafe = "436166e9" // in both encodings
	for _, encoding := range []string{"LATIN1", "WIN1252"} {
		url, _ := dbtest.NewPostgresURL(t, "ENCODING '"+encoding+"' LOCALE 'C' TEMPLATE template0")
		for _, option := range []string{"", "&client_encoding=" + encoding} {
			db := dbtest.Open(t, url+option)
			err := load(t, byApp, db, content{monday + ",Café": "5", tuesday + ",将棋": "6", sunday + ",Café": "7"})
			require.ErrorIs(t, err, store.ErrBadRow)
			require.ErrorContains(t, err, tuesday+": ")
			// As bytes, since a session with the wrong encoding would undo its own mistake.
			assert.Equal(t, content{cafe: "12"},
				dbtest.Selected(t, db, "SELECT encode(convert_to(app, '"+encoding+"'), 'hex'), sum(usd) FROM revenue GROUP BY app"))
		}
	}
}
