package main

import "strconv"

// This file has the pieces of a statement that the two databases spell differently.

// placeholder returns what stands for a statement's nth parameter, from 1.
func (db database) placeholder(n int) string {
	if db.isPostgres {
		return "$" + strconv.Itoa(n)
	}
	return "?" // SQLite takes $1 too, but is slow with many of them
}

// figureType returns the type of a new table's metrics, in which 3 / 2 is 1.5.
func (db database) figureType() string {
	if db.isPostgres {
		return "NUMERIC"
	}
	return "REAL" // SQLite's NUMERIC keeps 3.00 as an integer, and divides it as one
}

// asDate returns SQL for a day as the text YYYY-MM-DD.
func (db database) asDate(day string) string {
	if db.isPostgres {
		return "to_char(" + day + "::date, 'YYYY-MM-DD')" // a cast to text would follow the session's DateStyle
	}
	return "CAST(" + day + " AS TEXT)" // or the driver would make a time of it
}
