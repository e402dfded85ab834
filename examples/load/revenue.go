package main

import "github.com/dtauth/dtauth/dtreport"

// revenue says what is ordered and where it is stored. It is all that you need to edit,
// and the only table that the program loads. Each split or metric is DT's name, and then
// the name of its column.
//
// A table holds one account's figures for one declaration, and the load refuses any other.
// So when you change what is ordered, declare a name that no table has yet, and backfill it.
var revenue = table{
	api:     dtreport.Mediation,
	source:  "", // the API's default; OfferWall also has "performance"
	name:    "revenue",
	splits:  []column{}, // besides the day, such as {"Country", "country"}
	metrics: []column{{"Revenue (USD)", "usd"}},
	filters: []dtreport.Filter{}, // such as {Dimension: "Country", Values: []string{"DE"}}; OfferWall writes "GERMANY"
}
