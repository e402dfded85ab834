package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
)

// These ask whose figures a table holds.

const (
	aNewTable = "declare a name that no table has yet"
	aClaim    = "only if this same account and declaration wrote all of its rows, run once with -claim, after which each load deletes all rows of its days"
)

func changed(f feed, change func(*feed)) feed {
	change(&f)
	return f
}

var otherAccount = changed(plain, func(f *feed) { f.account = hash("another") })

func onlyIn(countries ...string) func(*feed) {
	return func(f *feed) { f.filters = []dtreport.Filter{{Dimension: "Country", Values: countries}} }
}

func TestAnotherFeedNeedsAClaimUnlessTheTableIsEmpty(t *testing.T) {
	first, report := changed(wide, onlyIn("DE", "JP")), wideReport(week, 2, "1")
	for want, other := range map[string]feed{
		"another account":                       changed(first, func(f *feed) { f.account = otherAccount.account }),
		`now has API "advertiser"`:              changed(first, func(f *feed) { f.api = dtreport.Advertiser }),
		`now has source "event"`:                changed(first, func(f *feed) { f.source = "event" }),
		`no longer has filter "Country" = "JP"`: changed(first, onlyIn("DE")),
		`now has filter "Country" = "\u65e5"`:   changed(first, onlyIn("DE", "JP", "日")),
		`no longer has metric "Impressions"`:    changed(first, func(f *feed) { f.metrics = []column{usd} }),
		`now has metric "Impressions" as usd`:   changed(first, func(f *feed) { f.metrics = []column{{usd.dtName, "impressions"}, {"Impressions", "usd"}} }),
		`no longer has split "App Name" as app`: changed(first, func(f *feed) { f.splits = []column{{"Country", "app"}, {app.dtName, "country"}} }),
	} {
		url := newURL(t)
		db := open(t, url)
		require.NoError(t, loadReport(t, first, db, report))
		before := stored(t, wide, db)

		refusal := requireRefused(t, other, url, want, aNewTable)
		assert.Equal(t, want == "another account", strings.Contains(refusal, "-claim"), refusal)
		require.NoError(t, other.claim(t.Context(), db))
		assert.Equal(t, before, stored(t, wide, db))
		require.NoError(t, loadReport(t, other, db, report))
		requireRefused(t, first, url, aNewTable)

		execute(t, db, "DELETE FROM revenue")
		require.NoError(t, loadReport(t, first, db, report))
		requireRefused(t, other, url, want)
		execute(t, db, "DROP TABLE revenue")
		require.NoError(t, loadReport(t, other, db, report))
	}
}

func TestSameOrderInOtherWordsIsTheSameFeed(t *testing.T) {
	db, report := newDatabase(t), wideReport(week, 2, "1")
	first, second := wide, declare([]column{app, country}, impressions, usd)
	first.filters = []dtreport.Filter{{Dimension: "Country", Values: []string{"DE", "JP"}}, {Dimension: "Device OS", Values: []string{"ios"}}}
	second.filters = []dtreport.Filter{first.filters[1], {Dimension: "Country", Values: []string{"JP", "DE", "JP"}}}
	second.source = " Mediation"
	require.NoError(t, loadReport(t, first, db, report))
	require.NoError(t, loadReport(t, second, db, report))
}

// A later release must read this record as its own.
func TestStoredRecordKeepsItsForm(t *testing.T) {
	db, f := newDatabase(t), changed(byApp, onlyIn("DE"))
	execute(t, db, `CREATE TABLE revenue (day DATE, app TEXT, usd NUMERIC, note TEXT, id INT)`)
	require.NoError(t, loadReport(t, f, db, byAppHeader+monday+",A,1\n"))
	cells, err := newStatement("SELECT table_name, account, declaration, other_columns FROM dt_loads").texts(t.Context(), db)
	require.NoError(t, err)
	assert.Equal(t, []string{"revenue", "a1bf4dc2c0cea821798c38e16fcc1667d6f0504afa821b181672035fc5967890", `API "mediation"
filter "Country" = "DE"
metric "Revenue (USD)" as usd
source "mediation"
split "App Name" as app`, `"id", "note"`}, cells)
}

func TestOtherColumnsNeedAClaim(t *testing.T) {
	url := newURL(t)
	db := open(t, url)
	execute(t, db, "CREATE TABLE revenue (day DATE, usd NUMERIC, network TEXT)", "INSERT INTO revenue VALUES ('"+monday+"', 5, 'other')")
	requireRefused(t, plain, url, `undeclared columns "network"`, aNewTable, aClaim)
	require.NoError(t, plain.claim(t.Context(), db))
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()))

	execute(t, db, "ALTER TABLE revenue ADD note TEXT")
	requireRefused(t, plain, url, `were ("network"), and are now ("network", "note")`, aNewTable, aClaim)
}

func TestRunThatLoadsNothingTakesNoTable(t *testing.T) {
	db := newDatabase(t)
	execute(t, db, releasedTable, "INSERT INTO revenue VALUES ('1999-01-01', 1)")
	require.NoError(t, loadReport(t, otherAccount, db, header))
	require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()))
}

func TestChangeDuringTheWaitIsFoundInTheDaysTransaction(t *testing.T) {
	for want, change := range map[string]func(*testing.T, database){
		"another account": func(t *testing.T, db database) {
			require.NoError(t, loadReport(t, otherAccount, db, header+goodWeek.csv()))
		},
		`"network"`: func(t *testing.T, db database) {
			require.NoError(t, loadReport(t, plain, db, header+goodWeek.csv()))
			execute(t, db, "ALTER TABLE revenue ADD network TEXT")
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			db, start := newDatabase(t), time.Now()
			dt := whileDownloading(header+bothEnds.csv(), func() { change(t, db) })
			require.ErrorContains(t, plain.load(t.Context(), dt.client, db, year), want)
			assert.Equal(t, goodWeek, stored(t, plain, db))
			assert.Len(t, dt.ordered, 1)
			assert.Zero(t, time.Since(start), "no retry")
		})
	}
}

func TestOneOfTwoFirstRunsWins(t *testing.T) {
	for _, option := range []string{"", "&default_transaction_isolation=serializable"} {
		url := newURL(t)
		if *onPostgres {
			url += option
		}
		var prepared, runs sync.WaitGroup
		var errs [2]error
		prepared.Add(2)
		for i, f := range []feed{plain, otherAccount} {
			db := open(t, url)
			dt := whileDownloading(header+each(week, []string{"1", "2"}[i]).csv(), func() { prepared.Done(); prepared.Wait() })
			runs.Go(func() { errs[i] = f.load(t.Context(), dt.client, db, week) })
		}
		runs.Wait()

		amount, lost := "1", errs[1]
		if errs[0] != nil {
			amount, lost = "2", errs[0]
			require.NoError(t, errs[1])
		}
		require.ErrorContains(t, lost, "another account")
		assert.Equal(t, each(week, amount), stored(t, plain, open(t, url)))
	}
}

func TestLedgerLiesInTheTablesOwnSchema(t *testing.T) {
	needPostgres(t)
	first, second := urlWithGoodWeek(t), newURL(t)
	execute(t, open(t, first), "DROP TABLE revenue") // which leaves a dt_loads that the path finds first
	_, secondSchema, _ := strings.Cut(second, "search_path=")
	require.NoError(t, loadReport(t, otherAccount, open(t, second), header+goodWeek.csv()))
	requireRefused(t, plain, first+","+secondSchema, "another account")
}

func TestSecondAccountsRoleNeedsASchemaOfItsOwn(t *testing.T) {
	url, name := newPostgresURL(t, "")
	first, role := open(t, url), newName()
	asSecond := "postgres://" + role + ":made-up@/" + name
	require.NoError(t, loadReport(t, plain, first, header+goodWeek.csv()))
	execute(t, first, "CREATE ROLE "+role+" LOGIN PASSWORD 'made-up'", "GRANT SELECT, INSERT, DELETE ON revenue, dt_loads TO "+role)
	requireRefused(t, otherAccount, asSecond, "another account")

	execute(t, first, "ALTER ROLE "+role+" SET search_path = second")
	requireRefused(t, otherAccount, asSecond, "3F000")

	execute(t, first, "CREATE SCHEMA second AUTHORIZATION "+role)
	require.NoError(t, loadReport(t, otherAccount, open(t, asSecond), header+bothEnds.csv()))
	assert.Equal(t, bothEnds, stored(t, plain, open(t, asSecond)))
	assert.Equal(t, goodWeek, stored(t, plain, first))
}

func TestRoleThatCannotUseTheLedgerIsToldWhatToRun(t *testing.T) {
	url, _ := newPostgresURL(t, "")
	owner, role := open(t, url), `"Role-`+newName()+`"`
	execute(t, owner, `CREATE SCHEMA "Odd one"`, "CREATE ROLE "+role, `GRANT USAGE ON SCHEMA "Odd one" TO `+role,
		`CREATE TABLE "Odd one".revenue (day DATE, usd NUMERIC)`, `GRANT SELECT, INSERT, DELETE ON "Odd one".revenue TO `+role)
	asRole := strings.TrimSuffix(url, "public") + "%22Odd%20one%22&role=" + strings.Trim(role, `"`)

	for _, revoked := range []string{"", "SELECT", "INSERT", "DELETE"} {
		if revoked != "" {
			execute(t, owner, "REVOKE "+revoked+` ON "Odd one".dt_loads FROM `+role)
		}
		_, cure, _ := strings.Cut(requireRefused(t, plain, asRole, "permission denied"), " run:\n")
		assert.Contains(t, cure, `GRANT SELECT, INSERT, DELETE ON "Odd one".dt_loads TO `+role+";")
		execute(t, owner, cure)
		require.NoError(t, loadReport(t, plain, open(t, asRole), header+goodWeek.csv()))
	}
}

func TestProgramKnowsItsAccountByTheClientID(t *testing.T) {
	program, url := build(t, nil), newURL(t)
	first, _ := newDT(t)
	second, _ := newDT(t)
	failsSaying(t, command(t, second, url, program, "-claim"), "there is no table revenue")
	succeedsInSilence(t, command(t, first, url, program))
	before := stored(t, plain, open(t, url))

	idFile := filepath.Join(t.TempDir(), "id")
	require.NoError(t, os.WriteFile(idFile, []byte("\ufeff"+first.Config().ClientID+"\u200b\r\n"), 0o600))
	fromFile := command(t, first, url, program)
	fromFile.Env = append(fromFile.Env, "DT_CLIENT_ID=", "DT_CLIENT_ID_FILE="+idFile)
	succeedsInSilence(t, fromFile)

	failsSaying(t, command(t, second, url, program), "another account")
	for range 2 {
		claim := command(t, second, url, program, "-claim")
		claim.Env = append(claim.Env, "DT_CLIENT_SECRET=an-older-one")
		exitCode, printed := outcome(t, claim)
		assert.Zero(t, exitCode)
		assert.Contains(t, printed, "claimed the table revenue")
	}
	assert.Equal(t, dtauthtest.Counts{}, second.Counts())
	assert.Equal(t, before, stored(t, plain, open(t, url)))
	succeedsInSilence(t, command(t, second, url, program))
	failsSaying(t, command(t, first, url, program), "another account")
}

func TestKeysThatBecomeAnotherAccountsOrderNothing(t *testing.T) {
	dt, _ := newDT(t)
	keys, id := dt.Config(), " the first\u200b"
	cfg := dtauth.Config{TokenURL: keys.TokenURL, Credentials: func(context.Context) (string, string, error) { return id, keys.ClientSecret, nil }}
	f, err := plain.feedOf(t.Context(), cfg)
	require.NoError(t, err)
	assert.Equal(t, hash("the first"), f.account)

	id = keys.ClientID
	require.ErrorContains(t, f.load(t.Context(), newClient(f.pinned(cfg)), newDatabase(t), week), "the client ID has changed")
	assert.Equal(t, dtauthtest.Counts{}, dt.Counts())
}
