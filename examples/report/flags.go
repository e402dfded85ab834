package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/dtauth/dtauth/dtreport"
)

const usage = `Usage: report [flags]

Orders a DT report, waits for it and writes the CSV. The keys come from
DT_CLIENT_ID and DT_CLIENT_SECRET, or their _FILE forms. Each run spends one
report. Where DT documents a limit, it is 50 to 100 a day.

`

const apiNames = "offerwall, advertiser, mediation or growth"

var defaultMetrics = map[dtreport.API]string{
	dtreport.OfferWall:  "Publisher Revenue,Offer Impressions,Offer Clicks",
	dtreport.Advertiser: "Advertiser Spend,Offer Impressions,Offer Clicks",
	dtreport.Mediation:  "Revenue (USD),Impressions,Clicks",
	dtreport.Growth:     "Spend,Installs,Impressions,Clicks",
}

// options are what the command line asks for, checked.
type options struct {
	demo, quiet    bool
	anyHeader, raw bool
	api            dtreport.API
	query          dtreport.Query
	reportURL      *url.URL // relative to the API's own; empty if not given
	output         string
	wait           time.Duration
	warnings       []string // about an order that is sent all the same
}

// flags are the parts of the command line that depend on one another, as typed.
type flags struct {
	api, start, end, metrics, splits, reportURL string
	days                                        int
	given                                       map[string]bool
}

// parseFlags reads and checks the command line. For -h it writes to help, and
// returns flag.ErrHelp.
func parseFlags(args []string, help io.Writer) (options, error) {
	var o options
	f := flags{splits: "Date,Country", days: 1, given: map[string]bool{}}
	fs := o.flagSet(&f)

	err := fs.Parse(args)
	if errors.Is(err, flag.ErrHelp) {
		_, _ = io.WriteString(help, usage)
		fs.SetOutput(help)
		fs.PrintDefaults()
	}
	fs.Visit(func(given *flag.Flag) { f.given[given.Name] = true })
	o.api = dtreport.API(strings.ToLower(f.api))
	_, knownAPI := defaultMetrics[o.api]
	blankSource := f.given["source"] && strings.TrimSpace(o.query.Source) == ""
	switch {
	case err != nil:
		return o, fmt.Errorf("%w (see -h)", err)
	case fs.NArg() > 0:
		return o, fmt.Errorf("unexpected argument %q; put double quotes around names with spaces", fs.Arg(0))
	case o.wait <= 0:
		return o, errors.New("-wait: want a positive duration, such as 20m")
	case f.given["o"] && o.output == "": // as an unset variable leaves it
		return o, errors.New("-o is empty; want a file, or - for standard output")
	case !knownAPI:
		return o, fmt.Errorf("-api %q: want %s", f.api, apiNames)
	case blankSource && o.api != dtreport.Growth: // which has no source
		return o, errors.New("-source: want a name, such as event or mediation")
	}
	if err := errors.Join(o.setColumns(f), o.setDates(f), o.setReportURL(f)); err != nil {
		return o, err
	}

	warnings, err := o.api.Check(o.query)
	if err != nil {
		return o, errors.New(asFlags(err.Error()))
	}
	for _, warning := range warnings {
		o.warnings = append(o.warnings, asFlags(warning))
	}
	return o, nil
}

// flagSet declares the flags. Each fills in o, or f if it depends on another.
func (o *options) flagSet(f *flags) *flag.FlagSet {
	_, lastCompleteDay := dtreport.LastDays(1)

	fs := flag.NewFlagSet("report", flag.ContinueOnError)
	fs.SetOutput(io.Discard)
	fs.BoolVar(&o.demo, "demo", false, "use a built-in fake DT with sample data; needs no keys")
	fs.StringVar(&f.api, "api", "offerwall", "the `name` of the reporting API: "+apiNames)
	fs.StringVar(&o.query.Source, "source", "", "the data `source`, such as event or performance (default: by -api)")
	fs.StringVar(&f.start, "start", "", "the first day, as `YYYY-MM-DD` in UTC (default: the same as -end)")
	fs.StringVar(&f.end, "end", lastCompleteDay, "the last day, as `YYYY-MM-DD` in UTC; by default the last whose data is complete")
	fs.Func("days", "instead of -start, the `number` of days that end on -end (default 1)", f.setDays)
	fs.Func("metrics", "metric `names`, separated by commas (default: by -api)", f.onlyOnce("metrics", &f.metrics))
	fs.Func("splits", "dimension `names`, separated by commas; may be empty (default \"Date,Country\")", f.onlyOnce("splits", &f.splits))
	fs.Func("filter", "keep only `Dimension=VALUE,VALUE`; a value with a comma goes in double quotes; may be repeated", o.addFilter)
	fs.StringVar(&f.reportURL, "report-url", "", "where to order: a full `URL`, or a path on the token URL's origin (default: by -api)")
	fs.StringVar(&o.output, "o", "", "write to `file`, replacing it only on success (default: standard output)")
	fs.BoolVar(&o.anyHeader, "any-header", false, "take a file whatever its names, if its first record has as many columns as were ordered")
	fs.BoolVar(&o.raw, "raw", false, "write the file unchanged, for a program; by default a sign that could start a spreadsheet's formula gets a ' before it")
	fs.DurationVar(&o.wait, "wait", time.Hour, "the longest wait for the report, download included")
	fs.BoolVar(&o.quiet, "q", false, "print nothing on standard error unless the run fails")
	return fs
}

// onlyOnce reads the argument of a list into value. A user may repeat the flag in the hope
// of adding to the list.
func (f *flags) onlyOnce(name string, value *string) func(string) error {
	return func(arg string) error {
		if f.given[name] {
			return errors.New("give it once, with commas between the names")
		}
		*value, f.given[name] = arg, true
		return nil
	}
}

// setDays reads the argument of -days. flag.Int would read 066, from date +%j, as octal.
func (f *flags) setDays(arg string) (err error) {
	if f.days, err = strconv.Atoi(arg); err != nil {
		return errors.New("want a whole number, such as 7")
	}
	return nil
}

func (o *options) setColumns(f flags) (err error) {
	if !f.given["metrics"] {
		f.metrics = defaultMetrics[o.api]
	}
	if o.query.Metrics, err = names(f.metrics); err != nil {
		return fmt.Errorf("-metrics: %w", err)
	}
	if o.query.Splits, err = names(f.splits); err != nil {
		return fmt.Errorf("-splits: %w", err)
	}
	return nil
}

// addFilter reads the argument of one -filter.
func (o *options) addFilter(arg string) error {
	dimension, typed, _ := strings.Cut(arg, "=")
	dimension = strings.TrimSpace(dimension)
	if err := checkName(dimension); err != nil {
		return err
	}
	values, err := list(typed)
	if err != nil {
		return err
	}
	if dimension == "" || len(values) == 0 {
		return errors.New("want Dimension=VALUE,VALUE, such as Country=GERMANY")
	}
	for _, value := range values {
		if inSingleQuotes.MatchString(value) { // no error, since a campaign may be called anything
			o.warnings = append(o.warnings, fmt.Sprintf("-filter: the quotes in %q are sent as part of the value", value))
		}
	}
	o.query.Filters = append(o.query.Filters, dtreport.Filter{Dimension: dimension, Values: values})
	return nil
}

func (o *options) setReportURL(f flags) error {
	if !f.given["report-url"] {
		o.reportURL = &url.URL{}
		return nil
	}
	u, err := url.Parse(f.reportURL)
	hasHost := err == nil && u.Host != ""
	isPath := err == nil && u.User == nil && strings.HasPrefix(f.reportURL, "/")
	switch {
	case !hasHost && !isPath:
		return errors.New("-report-url: want an https URL, or a path that starts with /")
	case hasHost && o.demo:
		return errors.New("-report-url: with -demo, want a path only")
	}
	o.reportURL = u
	return nil
}
