package main

import (
	"cmp"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// These load tables whose fault only a row can show, and so shows after the order.

// requireCostsAnOrder requires that a load orders its report, and then fails for a cause.
func requireCostsAnOrder(t *testing.T, declared feed, url, report, cause string) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		dt := inMemory(testkit.Answer(200, report))
		err := declared.load(t.Context(), dt.client, open(t, url), week)
		require.Error(t, err)
		assert.Regexp(t, cause, err.Error())
		assert.Len(t, dt.ordered, 1)
	})
}

func TestMisfitThatOnlyARowShowsIsNamedAndLosesNothing(t *testing.T) {
	const report = wideHeader + monday + ",US,A,3,\n" + monday + ",US,B,4,40\n"
	for name, tc := range map[string]struct{ impressions, own, index, cause string }{
		"a metric cannot be empty": {impressions: "NOT NULL", cause: `(?i)null.*impressions`},
		"a column has no default":  {own: "NOT NULL", cause: `(?i)null.*account`},
		"a key has another column": {index: "(account, day)", cause: `(?i)unique.*account`},
		"a key has an expression":  {index: "(day, (usd > 0))", cause: `(?i)unique.*by_account`},
	} {
		t.Run(name, func(t *testing.T) {
			url := newURL(t)
			db := open(t, url)
			execute(t, db, "CREATE TABLE revenue (day DATE, country TEXT, app TEXT, usd NUMERIC, impressions NUMERIC "+tc.impressions+
				", account TEXT "+cmp.Or(tc.own, "DEFAULT 'main'")+")", "INSERT INTO revenue VALUES ('"+monday+"', 'US', 'Old', 1, 10, 'main')")
			if tc.index != "" {
				execute(t, db, "CREATE UNIQUE INDEX by_account ON revenue "+tc.index)
			}
			require.NoError(t, wide.claim(t.Context(), db))
			requireCostsAnOrder(t, wide, url, report, "did not replace "+monday+";.*"+tc.cause)
			assert.Equal(t, content{monday + ",US,Old": "1,10"}, stored(t, wide, db))
		})
	}
}

func TestRemovedSplitIsNamedAndLosesNothing(t *testing.T) {
	url, before := newURL(t), content{monday + ",A": "1", monday + ",B": "2"}
	db := open(t, url)
	require.NoError(t, loadReport(t, byApp, db, byAppHeader+before.csv()))
	require.NoError(t, plain.claim(t.Context(), db))
	requireCostsAnOrder(t, plain, url, header+newMonday, `(?i)null.*\bapp\b`)
	assert.Equal(t, before, stored(t, byApp, db))
}

func TestSerialColumnNeedsARightOnItsSequence(t *testing.T) {
	needPostgres(t)
	url := urlWithGoodWeek(t)
	owner := open(t, url)
	asRole, role := newRole(t, url)
	execute(t, owner, "ALTER TABLE revenue ADD id SERIAL", "GRANT SELECT, INSERT, DELETE ON revenue, dt_loads TO "+role)
	require.NoError(t, plain.claim(t.Context(), owner))
	requireCostsAnOrder(t, plain, asRole, header+newMonday, "permission denied for sequence revenue_id_seq")
	assert.Equal(t, goodWeek, stored(t, plain, owner))

	execute(t, owner, "GRANT USAGE ON SEQUENCE revenue_id_seq TO "+role)
	require.NoError(t, loadReport(t, plain, open(t, asRole), revisedWeek))
	assert.Equal(t, goodWeek.with(bothEnds), stored(t, plain, owner))
}
