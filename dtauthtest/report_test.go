package dtauthtest_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestSetReport(t *testing.T) {
	const file = "\ufeffa,b\r\n1,\xff"
	dt := start(t)
	earlier := order(t, dt, goodQuery)
	dt.SetReport(file)
	later, badDates := order(t, dt, goodQuery), order(t, dt, strings.Replace(goodQuery, "02-29", "02-30", 1))
	dt.SetReport("")

	assert.Contains(t, download(t, earlier), "GERMANY")
	assert.Equal(t, file, download(t, later))
	assert.Empty(t, download(t, badDates))
	assert.Empty(t, download(t, order(t, dt, goodQuery)))
}

func TestFailReports(t *testing.T) {
	dt := start(t)
	for status, want := range map[int]string{400: "invalid_request", 429: "<html>", 500: "internal_server_error"} {
		dt.FailReports(status)
		got, body := call(t, "POST", dt.ReportURL, goodQuery, "Authorization", bearer(t, dt))
		assert.Equal(t, status, got)
		assert.Contains(t, body, want)
	}
	assert.Equal(t, 401, reportStatus(t, dt, ""))
	assert.Equal(t, 4, dt.Counts().Report)

	dt.FailReports(0)
	assert.Equal(t, 200, reportStatus(t, dt, bearer(t, dt)))
	assert.PanicsWithValue(t, "dtauthtest: FailReports wants 0 or a status from 400 to 599, not 200", func() { dt.FailReports(200) })
}
