package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"
)

// DT's documented limits.
const (
	maxDays       = 90
	maxDimensions = 5
	dataDelay     = 12 * time.Hour // from the end of a day until its data is complete
)

const day = 24 * time.Hour

const usage = `Usage: report [flags]

Orders a DT Offer Wall report, waits for it and writes the CSV. The keys come
from DT_CLIENT_ID and DT_CLIENT_SECRET, or their _FILE forms. Each run spends
one of DT's 50 reports a day.

`

type options struct {
	demo       bool
	query      query
	incomplete bool     // the range ends on a day whose data is still coming in
	reportURL  *url.URL // may be relative to the token URL
	output     string
	wait       time.Duration
}

func parseFlags(args []string, now time.Time, help io.Writer) (options, error) {
	o := options{query: query{Filters: []filter{}}}
	lastComplete := now.UTC().Add(-dataDelay - day).Format(time.DateOnly)

	fs := flag.NewFlagSet("report", flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	fs.BoolVar(&o.demo, "demo", false, "use a built-in fake DT with sample data; needs no keys")
	fs.StringVar(&o.query.Source, "source", "event", "the data `source`: event or performance")
	start := fs.String("start", "", "the first day, as `YYYY-MM-DD` in UTC (default: the same as -end)")
	end := fs.String("end", lastComplete, "the last day, as `YYYY-MM-DD` in UTC; by default the last whose data is complete")
	metrics := fs.String("metrics", "Publisher Revenue,Offer Impressions,Offer Clicks", "metric `names`, separated by commas")
	splits := fs.String("splits", "Date,Country", "dimension `names`, separated by commas; may be empty")
	fs.Func("filter", "keep only `Dimension=VALUE,VALUE`; may be repeated", o.query.addFilter)
	reportURL := fs.String("report-url", "/api/v1/report?format=csv", "where to order: a full `URL`, or a path on the token URL's origin")
	fs.StringVar(&o.output, "o", "", "write to `file`, replacing it only on success (default: standard output)")
	fs.DurationVar(&o.wait, "wait", time.Hour, "the longest wait for the report, download included")

	err := fs.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		_, _ = io.WriteString(help, usage)
		fs.SetOutput(help)
		fs.PrintDefaults()
	}
	if err != nil {
		return o, fmt.Errorf("%w (see -h)", err)
	}

	if *start == "" {
		*start = *end
	}
	o.query.DateRange = dateRange{*start, *end}
	o.query.Metrics, o.query.Splits = list(*metrics), list(*splits)
	o.incomplete = *end > lastComplete
	o.reportURL, err = url.Parse(*reportURL)

	switch {
	case fs.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q; put quotes around names with spaces", fs.Arg(0))
	case o.query.Source != "event" && o.query.Source != "performance":
		return o, fmt.Errorf("-source %q: want event or performance", o.query.Source)
	case len(o.query.Metrics) == 0:
		return o, errors.New("-metrics: want at least one")
	case len(o.query.Splits) > maxDimensions:
		return o, fmt.Errorf("-splits: DT allows at most %d", maxDimensions)
	case o.wait <= 0:
		return o, errors.New("-wait: want a positive duration, such as 20m")
	case err != nil || o.reportURL.Host == "" && !strings.HasPrefix(*reportURL, "/"):
		return o, errors.New("-report-url: want an https URL, or a path that starts with /")
	case o.demo && o.reportURL.Host != "":
		return o, errors.New("-report-url: with -demo, want a path only")
	}
	return o, o.query.DateRange.check(now)
}

func (q *query) addFilter(arg string) error {
	dimension, values, _ := strings.Cut(arg, "=")
	f := filter{Dimension: strings.TrimSpace(dimension), Values: list(values)}
	if f.Dimension == "" || len(f.Values) == 0 {
		return errors.New("want Dimension=VALUE,VALUE, such as Country=GERMANY")
	}
	if slices.ContainsFunc(q.Filters, func(g filter) bool { return g.Dimension == f.Dimension }) {
		return errors.New("give each dimension once, with commas between its values")
	}
	q.Filters = append(q.Filters, f)
	return nil
}

// list splits at commas. It never returns nil, because DT wants [] and not null.
func list(s string) []string {
	items := []string{}
	for item := range strings.SplitSeq(s, ",") {
		if item = strings.TrimSpace(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// check matters because DT answers invalid dates with an empty report, which
// counts against the day's 50 and looks like an unfinished one.
func (r dateRange) check(now time.Time) error {
	end, err := parseDay("-end", r.End, now)
	if err != nil {
		return err
	}
	start, err := parseDay("-start", r.Start, now)
	if err != nil {
		return err
	}
	switch days := (end.Unix()-start.Unix())/int64(day.Seconds()) + 1; {
	case days < 1:
		return fmt.Errorf("-start %s is after -end %s", r.Start, r.End)
	case days > maxDays:
		return fmt.Errorf("%s to %s is %d days; DT allows at most %d", r.Start, r.End, days, maxDays)
	}
	return nil
}

func parseDay(name, value string, now time.Time) (time.Time, error) {
	t, err := time.Parse(time.DateOnly, value)
	switch today := now.UTC().Format(time.DateOnly); {
	case err != nil:
		return t, fmt.Errorf("%s %q: want a real date as YYYY-MM-DD, such as %s", name, value, today)
	case t.After(now):
		return t, fmt.Errorf("%s %s is in the future; in UTC it is %s", name, value, today)
	}
	return t, nil
}
