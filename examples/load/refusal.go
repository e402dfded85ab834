package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dtauth/dtauth/examples/load/internal/store"
)

// This file says why the store takes a table for another feed's, and what to do about it.

const (
	newTable      = "declare a name that no table has yet, and backfill it; the load makes that table itself, so do not rename or copy one"
	leaveItAlone  = "\nto leave it alone, " + newTable
	thenClaim     = ", run once with -claim, after which each load deletes all rows of its days, whoever wrote them"
	claimOwnRows  = "\nonly if this same account and declaration wrote all of its rows" + thenClaim
	claimForNewID = "\nonly if the same account has a new client ID" + thenClaim
)

// explainRefusal adds the advice to such an error, and returns any other as it is.
func explainRefusal(err error) error {
	if e, ok := errors.AsType[*store.OwnerError](err); ok {
		return fmt.Errorf("%w: %s%s", err, strings.Join(differences(e.Stored, e.Present), "; "), waysOn(e.Stored, e.Present))
	}
	if errors.Is(err, store.ErrOtherShape) {
		return fmt.Errorf("%w\nif you have changed the splits or metrics, %s", err, newTable)
	}
	return err
}

// differences says how a table's present record differs from its stored one.
func differences(stored, present store.Record) (all []string) {
	if stored == (store.Record{}) {
		why := "it has no record in " + store.LedgerName
		if present.OtherColumns != "" {
			why += ", and has the undeclared columns " + present.OtherColumns
		}
		return []string{why}
	}
	if stored.Account != present.Account {
		all = append(all, "it was loaded for another account, with another client ID")
	}
	was, is := strings.Split(stored.Declaration, "\n"), strings.Split(present.Declaration, "\n")
	if lost := without(was, is); len(lost) > 0 {
		all = append(all, "the declaration no longer has "+named(lost))
	}
	if gained := without(is, was); len(gained) > 0 {
		all = append(all, "the declaration now has "+named(gained))
	}
	if stored.OtherColumns != present.OtherColumns && slices.Equal(was, is) {
		all = append(all, fmt.Sprintf("its undeclared columns were (%s), and are now (%s)", stored.OtherColumns, present.OtherColumns))
	}
	return all
}

// waysOn returns the lines of advice for a table whose records differ.
func waysOn(stored, present store.Record) string {
	if stored == (store.Record{}) {
		return leaveItAlone + claimOwnRows
	}
	checkID, claim := "", claimOwnRows
	if stored.Account != present.Account {
		checkID, claim = "\nfirst check that DT_CLIENT_ID is the right account's", claimForNewID
	}
	if stored.Declaration != present.Declaration {
		claim = "" // which would mix two kinds of figures
	}
	return checkID + leaveItAlone + claim
}
