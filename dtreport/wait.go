package dtreport

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/dtauth/dtauth/dtreport/internal/download"
	"github.com/dtauth/dtauth/dtreport/internal/redact"
)

// waitForFile polls until the report of the given names is ready.
func waitForFile(ctx context.Context, link download.Link, names []string) (*readyFile, error) {
	if ctx.Err() != nil {
		return nil, fmt.Errorf("dtreport: %w before the report was asked for", redact.Ended(ctx))
	}
	start := time.Now()
	lastTry := download.WithHost(errors.New("no answer from the file host"), link.Host())
	pace := pacer{usual: firstPause}
	for ctx.Err() == nil {
		f, again, err := poll(ctx, link, names)
		switch {
		case err == nil:
			link.Tell("downloading")
			return f, nil
		case ctx.Err() != nil:
			return nil, waitEnded(ctx, link, lastTry) // err says only that ctx ended
		case !again:
			return nil, fmt.Errorf("dtreport: downloading the report: %w", err)
		}
		lastTry = err
		soFar := time.Since(start).Round(time.Second)
		pause, inTime := pace.next(ctx)
		if inTime {
			link.Tell(fmt.Sprintf("%s; %s so far, next try in %s", err, soFar, pause.Round(100*time.Millisecond)))
		} else {
			link.Tell(fmt.Sprintf("%s; %s so far, and no time for another try", err, soFar))
		}
		sleep(ctx, pause)
	}
	return nil, waitEnded(ctx, link, lastTry)
}

// waitEnded returns the error of a wait that ctx cut short.
func waitEnded(ctx context.Context, link download.Link, lastTry error) error {
	err := fmt.Errorf("dtreport: %w (last try: %w)", redact.Ended(ctx), lastTry)
	if !errors.Is(lastTry, download.ErrNotReady) {
		return err
	}
	return fmt.Errorf("%w. An empty report looks the same as an unfinished one if the dates are invalid, "+
		"and perhaps if no row matches: check the dates and filters, or wait longer for it to appear at %s", err, redact.Host(link.Host()))
}
