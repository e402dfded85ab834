package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
)

func TestFlagsAndVariables(t *testing.T) {
	program := build(t, nil)

	// refused requires exit code 2, with nothing sent and no file made.
	refused := func(t *testing.T, variable string, args ...string) (printed string) {
		t.Helper()
		dt, _ := newDT(t)
		cmd := command(t, dt, "", program, args...)
		cmd.Env = append(cmd.Env, "DATABASE_URL="+filepath.Join(cmd.Dir, "revenue.db"), variable)
		exitCode, printed := outcome(t, cmd)
		assert.Equal(t, 2, exitCode, printed)
		assert.Equal(t, dtauthtest.Counts{}, dt.Counts())
		made, err := os.ReadDir(cmd.Dir)
		require.NoError(t, err)
		assert.Empty(t, made)
		return printed
	}

	t.Run("the days", func(t *testing.T) {
		dt, _ := newDT(t)
		url := dbtest.NewURL(t)
		succeedsInSilence(t, command(t, dt, " "+url+"\r\n", program, "-end", "2024-03-01", "-days", "2"))
		assert.Equal(t, content{"2024-02-29": "1", "2024-03-01": "1"}, dbtest.Selected(t, dbtest.Open(t, url), "SELECT CAST(day AS TEXT), 1 FROM revenue"))
	})

	t.Run("a day that fails", func(t *testing.T) {
		dt, _ := newDT(t)
		dt.SetReport(header + monday + ",N/A\n")
		exitCode, printed := outcome(t, command(t, dt, dbtest.NewURL(t), program, "-end", sunday))
		assert.Equal(t, 1, exitCode)
		assert.Regexp(t, `^load: .*did not replace 1999-12-06;.*\n$`, printed)
	})

	t.Run("a wrong flag", func(t *testing.T) {
		future := time.Now().UTC().AddDate(0, 0, 2).Format(time.DateOnly)
		for args, want := range map[string]string{
			"-days 0": "want 1 to", "-days -1": "want 1 to", "-days 36500": "want 1 to", "-days week": "invalid value",
			"-end=": "YYYY-MM-DD", "-end 12/01/2024": "YYYY-MM-DD", "-end 2023-02-29": "YYYY-MM-DD", "-end " + future: "future",
			"365": "no arguments but -days, -end, -claim and -v", "-claim -days 7": "neither", "-claim -end 2024-01-01": "neither",
			"-v 365": "no arguments", "-start 2024-01-01": "not defined",
		} {
			assert.Contains(t, refused(t, "LANG=C", strings.Fields(args)...), want)
		}
	})

	t.Run("no keys", func(t *testing.T) {
		assert.Contains(t, refused(t, "DT_CLIENT_SECRET="), "DT_CLIENT_SECRET")
	})

	t.Run("a wrong DATABASE_URL", func(t *testing.T) {
		for _, url := range []string{
			"", "revenue.db", "./revenue.db", "~/revenue.db", ":memory:", "file:revenue.db", "sqlite:///revenue.db",
			filepath.Join(t.TempDir(), "revenue.db?_pragma=foreign_keys(1)"),
			"mysql://me:hush@127.0.0.1/dt", "host=127.0.0.1 password=hush", `"postgres://me:hush@127.0.0.1/dt"`,
			"postgres://me:hush@127.0.0.1:port/dt", "postgres://me:hush%zz@127.0.0.1/dt", "postgres://127.0.0.1/dt?password=hush&sslmode=no",
			"postgres://me:a@hush@127.0.0.1/dt", "postgres://127.0.0.1:1/hush@127.0.0.1/dt", "postgres://127.0.0.1?password=hush@127.0.0.1",
		} {
			printed := refused(t, "DATABASE_URL="+url)
			assert.Contains(t, printed, "DATABASE_URL: want", url)
			assert.NotContains(t, printed, "hush")
		}
	})

	t.Run("a wrong password", func(t *testing.T) {
		dbtest.NeedPostgres(t)
		dt, _ := newDT(t)
		for _, url := range []string{"postgres://me:hush%40%2F@/", "postgresql:///?user=me&password=hush"} {
			printed := failsSaying(t, command(t, dt, url, program), "password authentication failed")
			assert.NotContains(t, printed, "hush")
		}
		assert.Equal(t, dtauthtest.Counts{}, dt.Counts())
	})
}

// A script may pass the output of date +%j or date +%d, which has leading zeros.
func TestDaysAreDecimal(t *testing.T) {
	program := build(t, nil)
	for args, start := range map[string]string{
		"-days 066": "2024-01-01", "-days 010": "2024-02-26", "-days 08": "2024-02-28", "-days 001": "2024-03-06", "": "2024-02-29",
	} {
		dt, _ := newDT(t)
		exitCode, printed := outcome(t, command(t, dt, dbtest.NewURL(t), program, strings.Fields("-v -end 2024-03-06 "+args)...))
		assert.Zero(t, exitCode, args)
		assert.Contains(t, printed, "ordering "+start+" to 2024-03-06\n", args)
	}

	dt, _ := newDT(t)
	url := dbtest.NewURL(t)
	for _, days := range []string{"0x10", "0o10", "0b10", "1_0", "1.5", "week", "", "99999999999999999999"} {
		exitCode, printed := outcome(t, command(t, dt, url, program, "-days", days))
		assert.Equal(t, 2, exitCode, days)
		assert.Contains(t, printed, "-days: want a whole number", days)
	}
	assert.Equal(t, dtauthtest.Counts{}, dt.Counts())

	_, help := outcome(t, command(t, dt, url, program, "-h"))
	assert.Regexp(t, `-days number\n.*\(default 7\)\n`, help)
}
