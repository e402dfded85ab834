package recipes_test

import (
	"database/sql"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

// These paste the recipes into a program, change it as a user would, and run it.

// An edit replaces text that a program has once.
type edit struct{ old, new string }

// splitEdits returns the manual's changes for adding Country. The first is the query's.
func splitEdits(t *testing.T) (edits []edit) {
	t.Helper()
	for _, m := range regexp.MustCompile(`(?m)^-(.*)\n\+(.*)$`).FindAllStringSubmatch(testkit.Blocks(t, page, "diff")[0], -1) {
		edits = append(edits, edit{m[1], m[2]})
	}
	require.Len(t, edits, 4)
	return edits
}

// A user has a fake DT, and a database with the manual's tables.
type user struct {
	dt       *dtauthtest.Server
	client   *dtreport.Client
	database database
	db       *sql.DB
}

func newUser(t *testing.T) user {
	t.Helper()
	u := user{database: newDatabase(t)}
	u.dt, u.client = newDT(t)
	u.db = openDB(t, u.database)
	createTables(t, u.db)
	return u
}

func (u user) setEnv(set func(name, value string)) {
	cfg := u.dt.Config()
	set("DT_CLIENT_ID", cfg.ClientID)
	set("DT_CLIENT_SECRET", cfg.ClientSecret)
	set("DT_TOKEN_URL", cfg.TokenURL)
	set("DT_CLIENT_ID_FILE", "")
	set("DT_CLIENT_SECRET_FILE", "")
}

// run compiles the recipes after some edits, and calls daily. The error holds what the
// compiler or the program said.
func (u user) run(t *testing.T, edits ...edit) error {
	t.Helper()
	program := testkit.Text(t, "recipes_test.go") + "func main() {\nif err := daily(context.Background()); err != nil {\nlog.Fatal(err)\n}\n}\n"
	for _, e := range slices.Concat(edits, []edit{
		{"package recipes_test", fmt.Sprintf("package main\nimport \"log\"\nimport _ %q", u.database.driverPackage)},
		{`"sqlite", "revenue.db"`, fmt.Sprintf("%q, %q", u.database.driver, u.database.source)},
		{"pause > 30*time.Second", "pause > 0"}, // so that a wrong statement fails at once
	}) {
		require.Equal(t, 1, strings.Count(program, e.old), e.old)
		program = strings.Replace(program, e.old, e.new, 1)
	}
	source := filepath.Join(t.TempDir(), "main.go")
	require.NoError(t, os.WriteFile(source, []byte(program), 0o600))

	cmd := exec.CommandContext(t.Context(), "go", "run", source)
	cmd.Env = os.Environ()
	u.setEnv(func(name, value string) { cmd.Env = append(cmd.Env, name+"="+value) })
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

// atDT returns DT's figures for the last n days, each under its splits' values.
func (u user) atDT(t *testing.T, n int, metric string, splits ...string) days {
	t.Helper()
	start, end := dtreport.LastDays(n)
	report, err := u.client.Order(t.Context(), dtreport.Query{Start: start, End: end, Metrics: []string{metric}, Splits: splits})
	require.NoError(t, err)
	figures := days{}
	for row, err := range report.Rows(t.Context()) {
		require.NoError(t, err)
		figures[row["Date"]+row["Country"]] = withoutPadding(row[metric])
	}
	require.NotEmpty(t, figures)
	return figures
}

func (u user) storedByCountry(t *testing.T) days {
	t.Helper()
	return selected(t, u.db, "SELECT CAST(day AS TEXT) || country, CAST(usd AS TEXT) FROM revenue_by_country")
}

func TestDailyAsPasted(t *testing.T) {
	u, dir := newUser(t), t.TempDir()
	db := openDB(t, database{driver: "sqlite", source: filepath.Join(dir, "revenue.db")})
	createTables(t, db)
	u.setEnv(t.Setenv)
	t.Chdir(dir)
	require.NoError(t, daily(t.Context()))
	assert.Equal(t, u.atDT(t, 7, metric, "Date"), stored(t, db))
}

func TestAnotherAPI(t *testing.T) {
	u := newUser(t)
	require.NoError(t, u.run(t, edit{"dtreport.Mediation", "dtreport.OfferWall"}, edit{`"Revenue (USD)"`, `"Publisher Revenue"`}))
	assert.Equal(t, u.atDT(t, 7, "Publisher Revenue", "Date"), stored(t, u.db))
}

func TestAddingASplit(t *testing.T) {
	u := newUser(t)
	require.NoError(t, u.run(t))
	totals := stored(t, u.db)

	asBackfill := []edit{{"LastDays(7)\n\treturn load(", "LastDays(100)\n\treturn backfill("}}
	require.NoError(t, u.run(t, slices.Concat(splitEdits(t), asBackfill)...))
	require.NoError(t, u.run(t, splitEdits(t)...))
	assert.Equal(t, u.atDT(t, 100, metric, "Date", "Country"), u.storedByCountry(t))
	assert.Equal(t, totals, stored(t, u.db))
}

func TestSplitThatIsOnlyInTheQuerySaysWhatToChange(t *testing.T) {
	u := newUser(t)
	require.ErrorContains(t, u.run(t, splitEdits(t)[0]), "a day came twice; add each split to keyNames")
	assert.Empty(t, stored(t, u.db))
}

func TestSplitThatTheHeaderSpellsOtherwise(t *testing.T) {
	u := newUser(t)
	u.dt.SetReport("Date,country,Revenue (USD)\n" + monday + ",US,900\n" + monday + ",JP,0.25\n")
	err := u.run(t, splitEdits(t)...)
	require.ErrorContains(t, err, errTwice.Error())
	require.ErrorContains(t, err, `"country":"JP"`)
	assert.Empty(t, u.storedByCountry(t))
}

func TestUnfinishedSplitWritesNothing(t *testing.T) {
	all := splitEdits(t)
	for made := 1; made < 1<<len(all)-1; made++ { // a bit for each edit, from one made to all but one
		var edits []edit
		for i, e := range all {
			if made&(1<<i) != 0 {
				edits = append(edits, e)
			}
		}
		t.Run(fmt.Sprintf("%04b", made), func(t *testing.T) {
			t.Parallel()
			u := newUser(t)
			require.Error(t, u.run(t, edits...))
			assert.Equal(t, 1, u.dt.Counts().Download, "it must have compiled, and read the report")
			assert.Empty(t, stored(t, u.db))
			assert.Empty(t, u.storedByCountry(t))
		})
	}
}

func TestSplitThatIsPutBeforeTheDayIsAnError(t *testing.T) {
	u := newUser(t)
	edits := append(splitEdits(t), edit{`[...]string{"Date", "Country"}`, `[...]string{"Country", "Date"}`})
	require.ErrorContains(t, u.run(t, edits...), "want a date and an amount")
	assert.Empty(t, u.storedByCountry(t))
}

func TestSplitThatIsNotInTheTablesKeyWritesNothing(t *testing.T) {
	u := newUser(t)
	wrongKey := strings.Replace(testkit.Blocks(t, page, "sql")[1], "KEY (day, country)", "KEY (day)", 1)
	_, err := u.db.ExecContext(t.Context(), "DROP TABLE revenue_by_country; "+wrongKey)
	require.NoError(t, err)
	require.ErrorContains(t, u.run(t, splitEdits(t)...), "ON CONFLICT")
	assert.Empty(t, u.storedByCountry(t))
}
