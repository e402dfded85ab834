package store

import (
	"context"
	"errors"
	"fmt"
)

// The kinds of fault, for [errors.Is].
var (
	// ErrBadRow means that one day's rows are at fault, and other days can still be written.
	ErrBadRow = errors.New("bad row")
	// ErrNeedsPerson means that waiting will not cure the fault.
	ErrNeedsPerson = errors.New("the fault needs a person")
	// ErrOtherShape means that the table may have been made for other splits or metrics.
	ErrOtherShape = fmt.Errorf("%w: the table has other columns or keys", ErrNeedsPerson)
)

// An ofKind matches its kind too, but has only its own text.
type ofKind struct {
	error
	kind error
}

func (e ofKind) Unwrap() []error { return []error{e.error, e.kind} }

// refusef returns a fault that needs a person, though the database itself gave no error.
func refusef(format string, args ...any) error {
	return ofKind{fmt.Errorf(format, args...), ErrNeedsPerson}
}

// markLasting makes err match ErrNeedsPerson if the database said no for a reason that will last.
func (db DB) markLasting(err error) error {
	switch db.dialect.causeOf(err) {
	case inARow, noRight, lasting:
		return ofKind{err, ErrNeedsPerson}
	default:
		return err
	}
}

// explainWait blames another writer if err is a timeout. Use it only for a step that
// nothing else makes slow.
func (db DB) explainWait(err error) error {
	if errors.Is(err, context.DeadlineExceeded) || db.dialect.causeOf(err) == timedOut {
		return fmt.Errorf("waiting for another writer to commit or roll back: %w", err)
	}
	return err
}

// explainOpening is explainWait for a step that asks for no lock.
func (db DB) explainOpening(err error) error {
	if db.dialect.writerBlocksOpening() {
		return db.explainWait(err)
	}
	return err
}
