//go:build unix

package main

import (
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

// copyByTheManual runs the manual's commands beside a clone, and returns the new folder.
func copyByTheManual(t *testing.T) string {
	t.Helper()
	clone, err := filepath.Abs("../..")
	require.NoError(t, err)
	home := t.TempDir()
	require.NoError(t, os.Symlink(clone, filepath.Join(home, "dtauth")))
	shell(t, home, testkit.Blocks(t, page, "sh")[0])
	return filepath.Join(home, "myload")
}

func shell(t *testing.T, dir, script string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir = dir
	out, err := cmd.CombinedOutput()
	require.NoError(t, err, string(out))
}

// redeclare puts a declaration in place of the one in a copy, and builds that again.
func redeclare(t *testing.T, folder, declaration string) {
	t.Helper()
	path := filepath.Join(folder, "revenue.go")
	edited := regexp.MustCompile(`(?s)var revenue = .*`).ReplaceAllLiteralString(testkit.Text(t, path), declaration)
	require.NoError(t, os.WriteFile(path, []byte(edited), 0o600))
	shell(t, folder, "go build")
}

// atDT returns what a table should hold for the last n days, read without the loader.
func atDT(t *testing.T, client *dtreport.Client, n int, splits, metrics []string) content {
	t.Helper()
	start, end := dtreport.LastDays(n)
	report, err := client.Order(t.Context(), dtreport.Query{Start: start, End: end, Metrics: metrics, Splits: splits})
	require.NoError(t, err)
	want := content{}
	for cells, err := range report.Rows(t.Context()) {
		require.NoError(t, err)
		var key, figures []string
		for _, name := range splits {
			key = append(key, cells[name])
		}
		for _, name := range metrics {
			figure, err := strconv.ParseFloat(cells[name], 64)
			require.NoError(t, err)
			figures = append(figures, strconv.FormatFloat(figure, 'f', -1, 64))
		}
		want[strings.Join(key, ",")] = strings.Join(figures, ",")
	}
	require.NotEmpty(t, want)
	return want
}

func TestManualFromACopyToAChangedTable(t *testing.T) {
	dt, client := newDT(t)
	folder, url := copyByTheManual(t), dbtest.NewURL(t)
	db := dbtest.Open(t, url)
	inFolder := func(script string) *exec.Cmd {
		cmd := command(t, dt, url, "sh", "-c", script)
		cmd.Dir = folder
		return cmd
	}

	// The first run, which names a SQLite file of its own.
	succeedsInSilence(t, inFolder(testkit.Blocks(t, page, "sh")[1]))
	totals := atDT(t, client, 7, []string{"Date"}, []string{"Revenue (USD)"})
	assert.Equal(t, totals, stored(t, plain, dbtest.Open(t, filepath.Join(folder, "revenue.db"))))

	// The crontab, with its files in the folder, and the test's database for its own.
	require.NoError(t, os.WriteFile(filepath.Join(folder, "id"), []byte(dt.Config().ClientID), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "secret"), []byte(dt.Config().ClientSecret), 0o600))
	here := strings.NewReplacer("/etc/dt", folder, "/usr/local/bin", folder, "/var/lib/dt/revenue.db", url)
	lines := strings.Split(strings.TrimSpace(here.Replace(testkit.Blocks(t, page, "crontab")[0])), "\n")
	variables, entry := lines[:len(lines)-1], lines[len(lines)-1]
	cron := command(t, dt, "", "sh", "-c", strings.SplitN(entry, " ", 6)[5]) // after the five fields of the time
	cron.Env = append(append(cron.Env, "DT_CLIENT_ID=", "DT_CLIENT_SECRET="), variables...)
	succeedsInSilence(t, cron)
	assert.Equal(t, totals, stored(t, plain, db))

	// A split and a metric: first without the new name, and then as the manual has it.
	changed, backfill := testkit.Blocks(t, page, "go")[0], testkit.Blocks(t, page, "sh")[2]
	redeclare(t, folder, strings.Replace(changed, `"daily_by_country"`, `"revenue"`, 1))
	orders := dt.Counts().Report
	failsSaying(t, inFolder(backfill), aNewTable)

	redeclare(t, folder, changed)
	succeedsInSilence(t, inFolder(backfill))
	assert.Equal(t, orders+5, dt.Counts().Report)
	succeedsInSilence(t, inFolder("./load"))
	assert.Equal(t, atDT(t, client, 365, []string{"Date", "Country"}, []string{"Revenue (USD)", "Impressions"}),
		dbtest.Selected(t, db, "SELECT CAST(day AS TEXT) || ',' || country, usd, impressions FROM daily_by_country"))
	assert.Equal(t, totals, stored(t, plain, db))

	// Another API, whose countries are spelled in another way.
	redeclare(t, folder, strings.NewReplacer("Mediation", "Growth", "Revenue (USD)", "Spend", "daily_by_country", "spend").Replace(changed))
	succeedsInSilence(t, inFolder("./load"))
	assert.Equal(t, atDT(t, dtreport.NewClient(dt.Config(), dtreport.Growth), 7, []string{"Date", "Country"}, []string{"Spend", "Impressions"}),
		dbtest.Selected(t, db, "SELECT CAST(day AS TEXT) || ',' || country, usd, impressions FROM spend"))
}

func TestManualOfferWallFromACopyThatIsAlone(t *testing.T) {
	t.Setenv("GOFLAGS", "-trimpath") // so that what is vendored is compiled once, whatever its folder
	dt, _ := newDT(t)
	folder, url := copyByTheManual(t), dbtest.NewURL(t)
	shell(t, folder, "rm -r *_test.go internal/store/*_test.go internal/dbtest; go mod vendor; rm ../dtauth")
	secondVar := strings.Replace(testkit.Blocks(t, page, "go")[0], "var revenue", "var second", 1)
	redeclare(t, folder, testkit.Blocks(t, page, "go")[1]+secondVar)
	succeedsInSilence(t, command(t, dt, url, filepath.Join(folder, "load")))
	assert.Equal(t, 1, dt.Counts().Report, "the second var is ignored")

	want := atDT(t, dtreport.NewClient(dt.Config(), dtreport.OfferWall), 90, []string{"Date", "Country"}, []string{"Publisher Revenue", "Offer Clicks"})
	maps.DeleteFunc(want, func(key, _ string) bool { return strings.HasSuffix(key, ",FRANCE") })
	assert.Len(t, want, 90*2)
	assert.Equal(t, want, dbtest.Selected(t, dbtest.Open(t, url), "SELECT CAST(day AS TEXT) || ',' || country, usd, clicks FROM offerwall_performance"))
}

func TestFullDiskIsNotBlamedOnTheTables(t *testing.T) {
	dbtest.NeedSQLite(t)
	dt, _ := newDT(t)
	url := dbtest.NewURL(t)
	dbtest.Execute(t, dbtest.Open(t, url), dbtest.ReleasedTable) // which fills the 12 KiB that the file may have
	printed := failsSaying(t, command(t, dt, url, "bash", "-c", `ulimit -f 12; "$0"`, build(t, nil)), "creating the table dt_loads")
	assert.Equal(t, 1, strings.Count(printed, "\n"), printed)
}
