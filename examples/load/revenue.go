package main

import "github.com/dtauth/dtauth/dtreport"

// revenue says what is ordered and where it is stored. It is all that you need to edit,
// and the only table that the program loads. Each split or metric is DT's name, and then
// the name of its column.
//
// When you change what is ordered, give the table a new name too, and backfill it.
//
// A load replaces all rows of a day. So give each account, API, source or filter a table
// of its own, or they will replace each other's days.
var revenue = table{
	api:     dtreport.Mediation,
	source:  "", // the API's default; OfferWall also has "performance"
	name:    "revenue",
	splits:  []column{}, // besides the day, such as {"Country", "country"}
	metrics: []column{{"Revenue (USD)", "usd"}},
	filters: []dtreport.Filter{}, // such as {Dimension: "Country", Values: []string{"DE"}}; OfferWall writes "GERMANY"
}
