package dtreport

import (
	"slices"
	"strings"

	"github.com/dtauth/dtauth"
)

// An API is one of DT's reporting APIs.
type API string

// DT's reporting APIs. Growth has its own keys; the others share the DT
// Console's "Advanced Reporting API" set.
const (
	OfferWall  API = "offerwall"  // Offer Wall, for publishers
	Advertiser API = "advertiser" // Offer Wall, for advertisers
	Mediation  API = "mediation"  // FairBid and DT Exchange
	Growth     API = "growth"     // DT Growth
)

// A spec is what we know of one API.
type spec struct {
	tokenURL   string
	reportPath string   // on the token URL's origin
	product    string   // if set, the query is wrapped in an object that names it
	sources    []string // those that we know; the first is the default

	maxDays, maxSplits int // 0 where DT documents no limit
}

// usualMaxDays is the longest query, wherever DT documents a limit.
const usualMaxDays = 90

var specs = map[API]spec{
	OfferWall: {
		tokenURL:   dtauth.ReportingTokenURL,
		reportPath: "/api/v1/report?format=csv",
		sources:    []string{"event", "performance"},
		maxDays:    usualMaxDays,
		maxSplits:  5,
	},
	Advertiser: {
		tokenURL:   dtauth.ReportingTokenURL,
		reportPath: "/api/v1/report/offerwall?format=csv",
		sources:    []string{"event"},
	},
	Mediation: {
		tokenURL:   dtauth.ReportingTokenURL,
		reportPath: "/api/v1/report?format=csv",
		sources:    []string{"mediation"},
	},
	Growth: {
		tokenURL:   dtauth.GrowthTokenURL,
		reportPath: "/api/v1/report",
		product:    "dtgrowth",
		maxDays:    usualMaxDays,
	},
}

// Check returns the [ErrInvalidQuery] that [Client.Order] would, and sends
// nothing. The warnings are about a query that may be sent but is doubtful, such
// as one that ends on a day whose data is still coming in.
func (a API) Check(q Query) (warnings []string, err error) {
	if err := whyInvalid(a, q); err != nil {
		return nil, err
	}
	return doubts(a, q), nil
}

// sourceToSend returns the API's default if none is given, a source of any API as
// DT spells it, and any other as given.
func (a API) sourceToSend(given string) string {
	given = strings.TrimSpace(given)
	if given == "" && len(specs[a].sources) > 0 {
		return specs[a].sources[0]
	}
	lower := strings.ToLower(given)
	for _, s := range specs {
		if slices.Contains(s.sources, lower) {
			return lower
		}
	}
	return given
}

// servedBy returns the API that would answer an order with the given source, and
// whose limits therefore hold. OfferWall and Mediation share a path, so there the
// source alone tells DT which is meant.
func (a API) servedBy(given string) API {
	source := a.sourceToSend(given)
	for other, s := range specs {
		if s.reportPath == specs[a].reportPath && slices.Contains(s.sources, source) {
			return other
		}
	}
	return a
}
