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
