package main

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These follow the advice in an error.

func TestDeleteThatAnAdministratorPastesTakesOnlyTheRightAccountsDay(t *testing.T) {
	url, _ := dbtest.NewPostgresURL(t, "")
	first := dbtest.Open(t, url)
	dbtest.Execute(t, first, `CREATE SCHEMA "Second one"`)
	second := dbtest.Open(t, strings.TrimSuffix(url, "public")+"%22Second%20one%22")
	require.NoError(t, loadReport(t, plain, first, header+goodWeek.CSV()))
	require.NoError(t, loadReport(t, otherAccount, second, header+goodWeek.CSV()))

	withdrawn := goodWeek.Lacking(tuesday)
	err := loadReport(t, otherAccount, second, header+withdrawn.CSV())
	require.Error(t, err)
	_, cure, _ := strings.Cut(err.Error(), "their loss, run ")
	dbtest.Execute(t, first, cure)
	assert.Equal(t, goodWeek, stored(t, plain, first))
	assert.Equal(t, withdrawn, stored(t, plain, second))
	require.NoError(t, loadReport(t, otherAccount, second, header+withdrawn.CSV()))
}

func TestReportWithNoDayGetsNoDelete(t *testing.T) {
	db := withGoodWeek(t)
	for _, report := range []string{header, header + "Total,0\n" + monday + ",\n", header + "1999-12-05,1\n"} {
		err := loadReport(t, plain, db, report)
		require.ErrorContains(t, err, "try again later")
		assert.NotContains(t, err.Error(), "DELETE")
	}
	require.NoError(t, loadReport(t, plain, db, revisedWeek))

	// The page's way to accept a real loss.
	require.Error(t, loadReportFor(t, plain, db, lastOf(monday, 1), header))
	dbtest.Execute(t, db, "DELETE FROM revenue WHERE day = '"+monday+"'")
	require.NoError(t, loadReportFor(t, plain, db, lastOf(monday, 1), header))
}

func TestHeaderThatLacksANameSendsTheUserToTheDeclaration(t *testing.T) {
	const advice, report = "\ncheck the names in the declaration against the header that is quoted above", "Date,Earnings\n" + newMonday
	db := dbtest.NewDatabase(t)
	for _, run := range []period{week, lastOf(sunday, 0)} {
		err := loadReportFor(t, plain, db, run, report)
		require.ErrorContains(t, err, "Date,Earnings")
		assert.True(t, strings.HasSuffix(err.Error(), advice), err)
	}
	require.ErrorContains(t, laterCallFor(t.Context(), inMemory(testkit.Answer(200, report)), db, plain.planOf(week)), advice)
	require.NoError(t, loadReport(t, declare(nil, column{"Earnings", "usd"}), db, report))

	for _, other := range []string{"<html>Blocked</html>", header + "ragged\n"} {
		assert.NotContains(t, loadReport(t, plain, dbtest.NewDatabase(t), other).Error(), advice)
	}
}

func TestMisspeltSourceIsToldWithProgressAndBesideAFailure(t *testing.T) {
	const warning = `load: warning: Source "mediaton" is not known for API mediation`
	program := build(t, map[string]string{"revenue.go": strings.Replace(testkit.Text(t, "revenue.go"), `source:  ""`, `source: "mediaton"`, 1)})
	dt, _ := newDT(t)
	url := dbtest.NewURL(t)
	assert.Contains(t, failsSaying(t, command(t, dt, url, program), warning), "DT answered 400")

	// A DT that takes the source.
	answerOrdersWith(dt, testkit.FileHost(header+newMonday))
	succeedsInSilence(t, command(t, dt, url, program, "-end", sunday))
	exitCode, printed := outcome(t, command(t, dt, url, program, "-v", "-end", sunday))
	assert.Zero(t, exitCode)
	assert.Contains(t, printed, warning)
}
