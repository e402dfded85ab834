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

const usage = `Usage: report [flags]

Orders a DT report, waits for it and writes the CSV. The keys come from
DT_CLIENT_ID and DT_CLIENT_SECRET, or their _FILE forms. Each run spends one of
the 50 to 100 reports that DT allows a day.

`

// options are what the command line asks for, checked.
type options struct {
	demo, quiet bool
	api         api
	query       query
	reportURL   *url.URL // may be relative to the token URL
	output      string
	wait        time.Duration

	incomplete bool     // the range ends on a day whose data is still coming in
	warnings   []string // about an order that is sent all the same
}

// flags are the parts of the command line that depend on one another, as typed.
type flags struct {
	api, source, start, end, metrics, splits, reportURL string
	days                                                int
	given                                               map[string]bool
}

func parseFlags(args []string, now time.Time, help io.Writer) (options, error) {
	o := options{query: query{Filters: []filter{}}}
	f := flags{given: map[string]bool{}}

	fs := flag.NewFlagSet("report", flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	fs.BoolVar(&o.demo, "demo", false, "use a built-in fake DT with sample data; needs no keys")
	fs.StringVar(&f.api, "api", "offerwall", "the `name` of the reporting API: "+apiNames)
	fs.StringVar(&f.source, "source", "", "the data `source`, such as event or performance (default: by -api)")
	fs.StringVar(&f.start, "start", "", "the first day, as `YYYY-MM-DD` in UTC (default: the same as -end)")
	fs.StringVar(&f.end, "end", lastCompleteDay(now), "the last day, as `YYYY-MM-DD` in UTC; by default the last whose data is complete")
	fs.IntVar(&f.days, "days", 1, "instead of -start, the `number` of days that end on -end")
	fs.StringVar(&f.metrics, "metrics", "", "metric `names`, separated by commas (default: by -api)")
	fs.StringVar(&f.splits, "splits", "Date,Country", "dimension `names`, separated by commas; may be empty")
	fs.Func("filter", "keep only `Dimension=VALUE,VALUE`; a value with a comma goes in double quotes; may be repeated", o.query.addFilter)
	fs.StringVar(&f.reportURL, "report-url", "", "where to order: a full `URL`, or a path on the token URL's origin (default: by -api)")
	fs.StringVar(&o.output, "o", "", "write to `file`, replacing it only on success (default: standard output)")
	fs.DurationVar(&o.wait, "wait", time.Hour, "the longest wait for the report, download included")
	fs.BoolVar(&o.quiet, "q", false, "print nothing on standard error unless the run fails")

	err := fs.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		_, _ = io.WriteString(help, usage)
		fs.SetOutput(help)
		fs.PrintDefaults()
	}
	fs.Visit(func(given *flag.Flag) { f.given[given.Name] = true })
	switch {
	case err != nil:
		return o, fmt.Errorf("%w (see -h)", err)
	case fs.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q; put quotes around names with spaces", fs.Arg(0))
	case o.wait <= 0:
		return o, errors.New("-wait: want a positive duration, such as 20m")
	}

	var known bool
	if o.api, known = apis[strings.ToLower(f.api)]; !known {
		return o, fmt.Errorf("-api %q: want %s", f.api, apiNames)
	}
	err = errors.Join(o.setSource(f), o.setColumns(f), o.setDates(f, now), o.setReportURL(f))
	return o, err
}

func (o *options) setSource(f flags) error {
	o.query.Source = spellSource(f.source)
	switch source := o.query.Source; {
	case source != "" && !slices.Contains(o.api.sources, source):
		o.warnings = append(o.warnings, fmt.Sprintf("-source %q is not known for -api %s; sending it all the same", source, f.api))
	case source != "" || len(o.api.sources) == 0:
	case f.given["source"]:
		return fmt.Errorf("-source: want a name, such as %s", o.api.sources[0])
	default:
		o.query.Source = o.api.sources[0]
	}
	return nil
}

func (o *options) setColumns(f flags) (err error) {
	if !f.given["metrics"] {
		f.metrics = o.api.metrics
	}
	if o.query.Metrics, err = list(f.metrics); err != nil {
		return fmt.Errorf("-metrics: %w", err)
	}
	if o.query.Splits, err = list(f.splits); err != nil {
		return fmt.Errorf("-splits: %w", err)
	}
	switch most := o.api.maxSplits; {
	case len(o.query.Metrics) == 0:
		return errors.New("-metrics: want at least one")
	case most > 0 && len(o.query.Splits) > most:
		return fmt.Errorf("-splits: DT allows at most %d for -api %s", most, f.api)
	}
	return nil
}

func (o *options) setDates(f flags, now time.Time) error {
	r, days, err := parseRange(f, now)
	switch most := o.api.maxDays; {
	case err != nil:
		return err
	case most > 0 && days > most:
		return fmt.Errorf("%s to %s is %d days; DT allows at most %d", r.Start, r.End, days, most)
	case days > usualMaxDays:
		o.warnings = append(o.warnings, fmt.Sprintf("%d days may be too many; where DT documents a limit, it is %d", days, usualMaxDays))
	}
	o.query.DateRange, o.incomplete = r, r.End > lastCompleteDay(now)
	if o.incomplete {
		o.warnings = append(o.warnings, "DT's data for a day is complete only 12 hours after it ends (UTC)")
	}
	return nil
}

func (o *options) setReportURL(f flags) (err error) {
	if !f.given["report-url"] {
		f.reportURL = o.api.reportPath
	}
	switch o.reportURL, err = url.Parse(f.reportURL); {
	case err != nil || o.reportURL.Host == "" && !strings.HasPrefix(f.reportURL, "/"):
		return errors.New("-report-url: want an https URL, or a path that starts with /")
	case o.demo && o.reportURL.Host != "":
		return errors.New("-report-url: with -demo, want a path only")
	}
	return nil
}
