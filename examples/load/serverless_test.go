package main

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

const page = "README.md"

// handler stands in for a platform. With no arguments it makes the first call, and prints
// the job. With one it claims the table, and with a job and a time limit it makes the later call.
const handler = `package main

import (
	"context"
	"encoding/json"
	"errors"
	"log"
	"os"
	"time"

	"github.com/dtauth/dtauth"
)

func check(err error) {
	if errors.Is(err, context.DeadlineExceeded) {
		log.Fatal("call again")
	} else if err != nil {
		log.Fatal(err)
	}
}

func main() {
	db, err := openDatabase(os.Getenv("DATABASE_URL"))
	check(err)
	if len(os.Args) < 3 {
		cfg, err := dtauth.ConfigFromEnv()
		check(err)
		if len(os.Args) == 2 {
			check(claimOnce(context.Background(), cfg, db))
			return
		}
		message, err := onSchedule(context.Background(), cfg, db)
		check(err)
		_, err = os.Stdout.Write(message)
		check(err)
		return
	}
	limit, err := time.ParseDuration(os.Args[2])
	check(err)
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	check(onMessage(ctx, db, []byte(os.Args[1])))
}

`

func TestManualServerless(t *testing.T) {
	dt, _ := newDT(t)
	blocks := testkit.Blocks(t, page, "go")
	require.Len(t, blocks, 3, "the two declarations have their tests, and a new block needs one")
	program, url := build(t, map[string]string{"main.go": handler + blocks[2]}), dbtest.NewURL(t)
	db := dbtest.Open(t, url)
	firstCall := func() (job string) {
		exitCode, job := outcome(t, command(t, dt, url, program))
		require.Zero(t, exitCode, job)
		return job
	}
	laterCall := func(job, limit string) *exec.Cmd {
		cmd := command(t, dt, url, program, job, limit)
		cmd.Env = append(cmd.Env, "DT_CLIENT_ID=", "DT_CLIENT_SECRET=")
		return cmd
	}

	// A report that is not ready.
	dt.SetReportDelay(time.Hour)
	_, printed := outcome(t, laterCall(firstCall(), "50ms"))
	assert.Contains(t, printed, "call again")

	// A job that is delivered twice at once.
	dt.SetReportDelay(0)
	job := firstCall()
	var deliveries sync.WaitGroup
	for range 2 {
		cmd := laterCall(job, "1m")
		deliveries.Go(func() { assert.NoError(t, cmd.Run()) })
	}
	deliveries.Wait()
	assert.Len(t, stored(t, plain, db), 7)
	assert.Equal(t, 2, dt.Counts().Report)

	// The job that runs last wins.
	threeDaysAgo := time.Now().UTC().AddDate(0, 0, -3).Format(time.DateOnly) // ordered, even if midnight passes
	dbtest.Execute(t, db, "DELETE FROM revenue")
	order := func(amount string) (job string) {
		dt.SetReport(header + threeDaysAgo + "," + amount + "\n")
		return firstCall()
	}
	deliver := func(job string) (amount string) {
		succeedsInSilence(t, laterCall(job, "1m"))
		return stored(t, plain, db)[threeDaysAgo]
	}
	older, newer := order("1.5"), order("2.5")
	assert.Equal(t, "1.5", deliver(older))
	assert.Equal(t, "2.5", deliver(newer))
	assert.Equal(t, "1.5", deliver(older))
	assert.NotContains(t, older, dt.Config().ClientID)

	// A job of another declaration, and one with no plan.
	failsSaying(t, laterCall(strings.Replace(newer, plain.declarationHash(), byApp.declarationHash(), 1), "1m"), "another declaration")
	beforeThePlan, _, _ := strings.Cut(newer, `,"Plan"`)
	failsSaying(t, laterCall(beforeThePlan+"}", "1m"), "order again")

	// Another account, before and after its claim.
	first := dt
	dt, _ = newDT(t)
	failsSaying(t, command(t, dt, url, program), "another account")
	assert.Zero(t, dt.Counts().Report)
	succeedsInSilence(t, command(t, dt, url, program, "claim"))
	failsSaying(t, laterCall(newer, "1m"), "another account")
	assert.Equal(t, content{threeDaysAgo: "1.5"}, stored(t, plain, db))
	assert.Equal(t, "3.5", deliver(order("3.5")))
	assert.Equal(t, 4, first.Counts().Report)

	// Days that were not ordered stay as they were.
	dbtest.Execute(t, db, "INSERT INTO revenue VALUES ('"+monday+"', 116250), ('2999-01-01', 7)")
	before := stored(t, plain, db)
	dt.SetReport(header + content{monday: "0.01", threeDaysAgo: "4.5", "2999-01-01": "0.01"}.CSV())
	failsSaying(t, laterCall(firstCall(), "1m"), "days, with 1 row"+leftOut(monday, "2999-01-01"))
	assert.Equal(t, before.With(content{threeDaysAgo: "4.5"}), stored(t, plain, db))

	// After many missed runs, it orders 90 days, and tells of the gap.
	dbtest.Execute(t, db, "DELETE FROM revenue WHERE day <> '"+monday+"'")
	printed = failsSaying(t, laterCall(order("5.5"), "1m"), "-days 4500")
	assert.Equal(t, 2, strings.Count(printed, "the table has no rows from "+tuesday+" to "), "in the log, and in the error")
	assert.Equal(t, content{monday: "116250", threeDaysAgo: "5.5"}, stored(t, plain, db))
}

func TestFirstCallPicksTheDaysOfADailyRun(t *testing.T) {
	synctest.Test(t, func(t *testing.T) { // in which the last complete day is 1999-12-30
		dt := testkit.Play(testkit.Good, testkit.Answer(200, `{"url":"https://files.example.com/r.csv"}`))
		j, err := firstCall(t.Context(), testkit.ConfigFor(dt), withGoodWeek(t))
		require.NoError(t, err)
		assert.Equal(t, plan{
			Start: tuesday, End: "1999-12-30", Account: plain.account, Declaration: plain.declarationHash(),
			Recent: "1999-12-24", Stored: lastOf(sunday, 6).dates(), Newest: monday,
		}, j.Plan)
	})
}

func TestJobFillsAHoleAndLeavesSettledDaysAlone(t *testing.T) {
	dt, _ := newDT(t)
	month := period{lastCompleteDay(), 30}
	dates := month.dates()
	db := holding(t, each(month, "1").Lacking(dates[10]))
	require.NoError(t, claimOnce(t.Context(), dt.Config(), db))
	dt.SetReport(header + from(dates[4], month.end(), "2").CSV())

	j, err := firstCall(t.Context(), dt.Config(), db)
	require.NoError(t, err)
	require.NoError(t, laterCall(t.Context(), db, j))
	assert.Equal(t, each(month, "1").With(from(dates[4], dates[10], "2")).With(from(j.Plan.Recent, month.end(), "2")), stored(t, plain, db))
}

func TestJobThatTheLastReleaseQueuedIsSaved(t *testing.T) {
	const queued = `{"Start":"1999-09-14","End":"1999-12-12","Newest":"1999-09-01","Account":%q,"Declaration":%q}`
	var p plan
	require.NoError(t, json.Unmarshal(fmt.Appendf(nil, queued, plain.account, plain.declarationHash()), &p))
	db, dt := endingOn(t, plain, "1999-09-01"), inMemory(testkit.Answer(200, header+goodWeek.CSV()))

	require.ErrorContains(t, laterCallFor(t.Context(), dt, db, p), "use -end 1999-09-13 -days 12")
	assert.Equal(t, goodWeek.With(content{"1999-09-01": "1"}), stored(t, plain, db))
}

func TestJobWithoutItsOrderedDatesIsRefused(t *testing.T) {
	for _, dates := range [][2]string{{"", ""}, {tuesday, ""}, {"", tuesday}, {"1999-12-6", sunday}, {sunday, monday}} {
		db, dt, p := withGoodWeek(t), inMemory(testkit.Answer(200, header+bothEnds.CSV())), plain.planOf(week)
		p.Start, p.End = dates[0], dates[1]

		require.ErrorContains(t, laterCallFor(t.Context(), dt, db, p), "order again")
		assert.Equal(t, goodWeek, stored(t, plain, db))
		assert.Zero(t, dt.files.Calls())
	}
}
