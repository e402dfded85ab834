package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"
	"time"
)

const (
	firstPause = time.Second // between polls; doubles
	maxPause   = 30 * time.Second
)

// A download brings one ordered report from the file host to the output.
type download struct {
	client    *http.Client
	signedURL string
	columns   int // how many were ordered
	out       *output
	progress  *log.Logger
}

// run polls until the report is there and has been copied whole, or ctx ends.
func (d download) run(ctx context.Context) error {
	start := time.Now()
	last := errors.New("no answer from the file host")
	for pause := firstPause; ; pause = min(2*pause, maxPause) {
		again, err := d.poll(ctx)
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil && (d.out.written > 0 || d.out.err != nil):
			return fmt.Errorf("%w during the download", context.Cause(ctx))
		case ctx.Err() != nil:
			return gaveUp(ctx, last)
		case !again:
			return fmt.Errorf("downloading the report: %w", err)
		}
		if rewindErr := d.out.rewind(); rewindErr != nil {
			return fmt.Errorf("the download was cut off (%w): %w", err, rewindErr)
		}

		last = err
		d.progress.Printf("%s; %s so far, next try in %s", printable(err), time.Since(start).Round(time.Second), pause)
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return gaveUp(ctx, last)
		}
	}
}

func gaveUp(ctx context.Context, last error) error {
	err := fmt.Errorf("%w (last try: %w)", context.Cause(ctx), last)
	if !errors.Is(last, errNotReady) {
		return err
	}
	return fmt.Errorf("%w. An empty report looks the same as an unfinished one if the dates are invalid, "+
		"and perhaps if no row matches: check the dates and filters, or wait longer", err)
}
