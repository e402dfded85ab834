package dtauthtest_test

import (
	"strings"
	"testing"
	"time"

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

func TestSetReportDelay(t *testing.T) {
	dt := start(t)
	poll := func(url string) string {
		_, body := call(t, "GET", url, "")
		return body
	}
	usual := order(t, dt, goodQuery)
	dt.SetReportDelay(time.Hour)
	slow := order(t, dt, goodQuery)
	dt.SetReportDelay(0)
	quick, badDates := order(t, dt, goodQuery), order(t, dt, strings.Replace(goodQuery, "02-29", "02-30", 1))

	assert.Contains(t, poll(quick), "GERMANY")
	assert.Empty(t, poll(badDates))
	assert.Empty(t, poll(slow)+poll(slow)+poll(slow))
	assert.Empty(t, poll(usual))
	assert.Contains(t, poll(usual), "GERMANY")

	dt.SetReportDelay(50 * time.Millisecond)
	soon := order(t, dt, goodQuery)
	time.Sleep(50 * time.Millisecond)
	assert.Contains(t, poll(soon), "GERMANY", "the delay counts from the order, not from the first poll")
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
