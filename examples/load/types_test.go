package main

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// These ask of a table what an analyst would, whatever its types and its encoding.

func TestWholeFiguresDivideAsNumbersDo(t *testing.T) {
	db, declared := newDatabase(t), declare(nil, usd, impressions, column{"Clicks", "clicks"})
	require.NoError(t, loadReport(t, declared, db, "Date,Revenue (USD),Impressions,Clicks\n"+monday+",3.00,2000,50\n"))
	assert.Equal(t, content{"row": "1.5,0.025"}, selected(t, db, "SELECT 'row', usd / impressions * 1000, clicks / impressions FROM revenue"))
	assert.Equal(t, content{"sums": "1.5,0.025"},
		selected(t, db, "SELECT 'sums', sum(usd) / sum(impressions) * 1000, sum(clicks) / sum(impressions) FROM revenue"))
}

func TestTableThatAReleasedLoadMadeWorksUnchanged(t *testing.T) {
	figureTypes := []string{"NUMERIC"} // as at 5ae695e
	if !*onPostgres {
		figureTypes = append(figureTypes, "REAL") // as from 7b96775 on
	}
	for _, figureType := range figureTypes {
		db := newDatabase(t)
		execute(t, db, `CREATE TABLE IF NOT EXISTS "revenue" ("day" DATE NOT NULL, "country" TEXT NOT NULL, "app" TEXT NOT NULL, `+
			`"usd" `+figureType+`, "impressions" `+figureType+`, PRIMARY KEY ("day", "country", "app"))`,
			"INSERT INTO revenue VALUES ('"+monday+"', 'US', 'Old', '1', '10'), ('1999-12-05', 'US', 'Old', '2.5', NULL)")

		require.NoError(t, loadReport(t, wide, db, wideHeader+monday+",US,New,3.00,2000\n"))
		assert.Equal(t, content{monday + ",US,New": "3,2000", "1999-12-05,US,Old": "2.5,NULL"}, stored(t, wide, db))
		assert.Equal(t, content{"New": "1.5"}, selected(t, db, "SELECT app, 1.0 * usd / impressions * 1000 FROM revenue WHERE app = 'New'"))
		if !*onPostgres {
			assert.Equal(t, content{figureType: "2"}, selected(t, db, "SELECT type, count(*) FROM pragma_table_info('revenue') WHERE pk = 0 GROUP BY type"))
		}
	}
}

func TestMetricsTypeDecidesWhatIsKept(t *testing.T) {
	needPostgres(t)
	for figureType, want := range map[string]string{
		"numeric": "2.4912", "double precision": "2.4912", "numeric(18, 2)": "2.49", "numeric(18)": "2", "bigint": "refused",
	} {
		db := newDatabase(t)
		execute(t, db, "CREATE TABLE revenue (day DATE, usd "+figureType+")")
		err := loadReport(t, plain, db, header+monday+",2.4912\n"+tuesday+",3\n")
		if want == "refused" {
			require.ErrorIs(t, err, errBadRow)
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
		url, _ := newPostgresURL(t, "ENCODING '"+encoding+"' LOCALE 'C' TEMPLATE template0")
		for _, option := range []string{"", "&client_encoding=" + encoding} {
			db := open(t, url+option)
			err := loadReport(t, byApp, db, byAppHeader+monday+",Café,5\n"+tuesday+",将棋,6\n"+sunday+",Café,7\n")
			require.ErrorIs(t, err, errBadRow)
			require.ErrorContains(t, err, "did not replace "+tuesday+";")
			// As bytes, since a session with the wrong encoding would undo its own mistake.
			assert.Equal(t, content{cafe: "12"},
				selected(t, db, "SELECT encode(convert_to(app, '"+encoding+"'), 'hex'), sum(usd) FROM revenue GROUP BY app"))
		}
	}
}
