package main

import "github.com/dtauth/dtauth/dtreport"

// revenue says what is ordered and where it is stored. It is all that you need to edit.
// Each entry is DT's name, and then the name of its column. When you add or remove an
// entry, give the table a new name too, and backfill it.
//
// A load replaces all rows of a day. So give each account, API or filter a table of its
// own, or they will replace each other's days.
var revenue = table{
	api:     dtreport.Mediation,
	name:    "revenue",
	splits:  []column{}, // besides the day, such as {"Country", "country"}
	metrics: []column{{"Revenue (USD)", "usd"}},
}
