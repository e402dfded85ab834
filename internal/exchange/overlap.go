package exchange

import (
	"context"
	"slices"

	"github.com/dtauth/dtauth/internal/guard"
)

const maxOpen = 4

// attempts are those of one fetch, which may overlap. Only the goroutine of
// that fetch may use them.
type attempts struct {
	try     func(context.Context) (Grant, error)
	started int
	open    []*attempt // oldest first
	ended   chan *attempt
}

type attempt struct {
	number int
	cancel context.CancelFunc
	grant  Grant // set, with err, before it is sent to ended
	err    error
}

func newAttempts(try func(context.Context) (Grant, error)) *attempts {
	return &attempts{try: try, ended: make(chan *attempt)}
}

func (s *attempts) start(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	s.started++
	a := &attempt{number: s.started, cancel: cancel}
	s.open = append(s.open, a)
	guard.Go(func() (err error) {
		a.grant, err = s.try(ctx)
		return err
	}, func(err error) {
		a.err = err
		select {
		case s.ended <- a:
		case <-ctx.Done():
		}
	})
}

// remove cancels a, and reports whether it was open.
func (s *attempts) remove(a *attempt) bool {
	a.cancel()
	i := slices.Index(s.open, a)
	if i >= 0 {
		s.open = slices.Delete(s.open, i, i+1)
	}
	return i >= 0
}

// makeRoom gives up an attempt if too many are open, and reports whether it did.
// It spares the oldest, which a slow endpoint would answer first.
func (s *attempts) makeRoom() bool {
	return len(s.open) == maxOpen && s.remove(s.open[1])
}
