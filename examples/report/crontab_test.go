package main

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

// cronArgs returns the arguments that the manual's crontab gives the program at a time.
// The tests in internal/manual run the line in a real shell, but cannot set its clock.
func cronArgs(t *testing.T, now time.Time) []string {
	t.Helper()
	_, args, found := strings.Cut(testkit.Blocks(t, "README.md", "crontab")[0], "/usr/local/bin/report ")
	require.True(t, found)
	toLayout := strings.NewReplacer("$(date +", "", ")", "", `\%F`, time.DateOnly, `\%H`, "15", `\%M`, "04", `\%S`, "05")
	return strings.Fields(regexp.MustCompile(`\$\(date .*?\)`).ReplaceAllStringFunc(args, func(date string) string {
		return now.Format(toLayout.Replace(date))
	}))
}

func TestManualCrontabLeavesEveryDayInSomeFile(t *testing.T) {
	onTime := func(day int) time.Time { return time.Date(2024, 3, day, 12, 30, 0, 0, time.UTC) }
	morning := func(day int) time.Time { return onTime(day).Add(-4 * time.Hour) }
	for name, runs := range map[string][]time.Time{
		"one run is missed":             {onTime(10), onTime(12)},
		"six runs are missed":           {onTime(10), onTime(17)},
		"it is run by hand, then again": {onTime(10), morning(12), onTime(12)},
		"the same, after seven misses":  {onTime(10), morning(18), onTime(18)},
	} {
		files := map[string]dateRange{}
		for _, now := range runs {
			o, err := parseAt(t, now, cronArgs(t, now))
			require.NoError(t, err)
			files[o.output] = dateRange{o.query.Start, o.query.End}
		}
		assert.Len(t, files, len(runs), name)

		for day := 9; day < runs[len(runs)-1].Day(); day++ {
			date, isSaved := onTime(day).Format(time.DateOnly), false
			for _, file := range files {
				isSaved = isSaved || file.start <= date && date <= file.end
			}
			assert.True(t, isSaved, "%s: %s is in no file", name, date)
		}
	}
}
