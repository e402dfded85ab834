package store_test

import (
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// These ask whose figures a table holds.

// requireAnothers requires that a table is refused for its record, which it returns with the present one.
func requireAnothers(t *testing.T, table store.Table, url string) (stored, present store.Record) {
	t.Helper()
	var e *store.OwnerError
	require.ErrorAs(t, refusalOf(t, table, url), &e)
	return e.Stored, e.Present
}

func TestAnotherOwnerNeedsAClaimUnlessTheTableIsEmpty(t *testing.T) {
	for _, other := range []store.Table{otherAccount, changed(plain, func(t *store.Table) { t.Declaration = "filtered" })} {
		url := urlWithGoodWeek(t)
		db := dbtest.Open(t, url)
		was, is := requireAnothers(t, other, url)
		assert.Equal(t, store.Record{Account: plain.Account, Declaration: plain.Declaration}, was)
		assert.Equal(t, store.Record{Account: other.Account, Declaration: other.Declaration}, is)

		require.NoError(t, in(db, other).Claim(t.Context()))
		assert.Equal(t, goodWeek, stored(t, plain, db))
		require.NoError(t, load(t, other, db, goodWeek))
		requireAnothers(t, plain, url)

		dbtest.Execute(t, db, "DELETE FROM revenue")
		require.NoError(t, load(t, plain, db, goodWeek))
		requireAnothers(t, other, url)
		dbtest.Execute(t, db, "DROP TABLE revenue")
		require.NoError(t, load(t, other, db, goodWeek))
	}
}

func TestPreparingTakesNoTable(t *testing.T) {
	db := dbtest.NewDatabase(t)
	dbtest.Execute(t, db, dbtest.ReleasedTable, "INSERT INTO revenue VALUES ('1999-01-01', 1)")
	require.NoError(t, in(db, otherAccount).Prepare(t.Context()))
	require.NoError(t, load(t, plain, db, goodWeek))
}

func TestOneOfTwoFirstWritersWins(t *testing.T) {
	for _, option := range []string{"", "&default_transaction_isolation=serializable"} {
		url := dbtest.NewURL(t)
		if dbtest.OnPostgres() {
			url += option
		}
		var prepared, runs sync.WaitGroup
		var errs [2]error
		rows := [2]content{each(sunday, 7, "1"), each(sunday, 7, "2")}
		prepared.Add(2)
		for i, declared := range []store.Table{plain, otherAccount} {
			table := in(dbtest.Open(t, url), declared)
			runs.Go(func() {
				assert.NoError(t, table.Prepare(t.Context()))
				prepared.Done()
				prepared.Wait()
				errs[i] = write(t.Context(), table, rows[i])
			})
		}
		runs.Wait()

		winner := slices.Index(errs[:], nil)
		require.NotEqual(t, -1, winner, errs)
		require.ErrorAs(t, errs[1-winner], new(*store.OwnerError))
		assert.Equal(t, rows[winner], stored(t, plain, dbtest.Open(t, url)))
	}
}

func TestLedgerLiesInTheTablesOwnSchema(t *testing.T) {
	dbtest.NeedPostgres(t)
	first, second := urlWithGoodWeek(t), dbtest.NewURL(t)
	dbtest.Execute(t, dbtest.Open(t, first), "DROP TABLE revenue") // which leaves a dt_loads that the path finds first
	_, secondSchema, _ := strings.Cut(second, "search_path=")
	require.NoError(t, load(t, otherAccount, dbtest.Open(t, second), goodWeek))
	was, _ := requireAnothers(t, plain, first+","+secondSchema)
	assert.Equal(t, otherAccount.Account, was.Account)
}

func TestSecondAccountsRoleNeedsASchemaOfItsOwn(t *testing.T) {
	url, name := dbtest.NewPostgresURL(t, "")
	first, role := dbtest.Open(t, url), dbtest.NewName()
	asSecond := "postgres://" + role + ":made-up@/" + name
	require.NoError(t, load(t, plain, first, goodWeek))
	dbtest.Execute(t, first, "CREATE ROLE "+role+" LOGIN PASSWORD 'made-up'", "GRANT SELECT, INSERT, DELETE ON revenue, dt_loads TO "+role)
	requireAnothers(t, otherAccount, asSecond)

	dbtest.Execute(t, first, "ALTER ROLE "+role+" SET search_path = second")
	require.ErrorContains(t, refusalOf(t, otherAccount, asSecond), "3F000")

	dbtest.Execute(t, first, "CREATE SCHEMA second AUTHORIZATION "+role)
	require.NoError(t, load(t, otherAccount, dbtest.Open(t, asSecond), bothEnds))
	assert.Equal(t, bothEnds, stored(t, plain, dbtest.Open(t, asSecond)))
	assert.Equal(t, goodWeek, stored(t, plain, first))
}

func TestRoleThatCannotUseTheLedgerIsToldWhatToRun(t *testing.T) {
	url, _ := dbtest.NewPostgresURL(t, "")
	owner, role := dbtest.Open(t, url), `"Role-`+dbtest.NewName()+`"`
	dbtest.Execute(t, owner, `CREATE SCHEMA "Odd one"`, "CREATE ROLE "+role, `GRANT USAGE ON SCHEMA "Odd one" TO `+role,
		`CREATE TABLE "Odd one".revenue (day DATE, usd NUMERIC)`, `GRANT SELECT, INSERT, DELETE ON "Odd one".revenue TO `+role)
	asRole := strings.TrimSuffix(url, "public") + "%22Odd%20one%22&role=" + strings.Trim(role, `"`)

	for _, revoked := range []string{"", "SELECT", "INSERT", "DELETE"} {
		if revoked != "" {
			dbtest.Execute(t, owner, "REVOKE "+revoked+` ON "Odd one".dt_loads FROM `+role)
		}
		fault, cure, _ := strings.Cut(refusalOf(t, plain, asRole).Error(), " run:\n")
		assert.Contains(t, fault, "permission denied")
		assert.Contains(t, cure, `GRANT SELECT, INSERT, DELETE ON "Odd one".dt_loads TO `+role+";")
		dbtest.Execute(t, owner, cure)
		require.NoError(t, load(t, plain, dbtest.Open(t, asRole), goodWeek))
	}
}

func TestSecondRoleIsSentToTheLedgersOwner(t *testing.T) {
	dbtest.NeedPostgres(t)
	url := dbtest.NewURL(t)
	asFirst, first := dbtest.NewRole(t, url)
	asSecond, second := dbtest.NewRole(t, url)
	_, schema, _ := strings.Cut(url, "search_path=")
	dbtest.Execute(t, dbtest.Open(t, url), "GRANT CREATE ON SCHEMA "+schema+" TO "+first+", "+second)
	require.NoError(t, load(t, plain, dbtest.Open(t, asFirst), goodWeek))

	own := changed(otherAccount, func(t *store.Table) { t.Name = "second" })
	_, cure, found := strings.Cut(refusalOf(t, own, asSecond).Error(), "have the role "+first+", which owns it, run:\n")
	require.True(t, found)
	dbtest.Execute(t, dbtest.Open(t, asFirst), cure)
	require.NoError(t, load(t, own, dbtest.Open(t, asSecond), goodWeek))
}

func TestTableThatMovesWithItsRecordKeepsItsGuard(t *testing.T) {
	first, second := urlWithGoodWeek(t), dbtest.NewURL(t)
	if _, schema, isPostgres := strings.Cut(second, "search_path="); isPostgres {
		dbtest.Execute(t, dbtest.Open(t, first), "ALTER TABLE revenue SET SCHEMA "+schema, "CREATE TABLE "+schema+".dt_loads AS SELECT * FROM dt_loads WHERE table_name = 'revenue'")
	} else {
		dbtest.Execute(t, dbtest.Open(t, first), "ATTACH '"+second+"' AS other; CREATE TABLE other.revenue AS SELECT * FROM revenue; "+
			"CREATE TABLE other.dt_loads AS SELECT * FROM dt_loads WHERE table_name = 'revenue'")
	}
	requireAnothers(t, otherAccount, second)
	require.NoError(t, load(t, plain, dbtest.Open(t, second), bothEnds))
}
