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

const usualMaxDays = 90

var specs = map[API]spec{
	OfferWall: {
		tokenURL: dtauth.ReportingTokenURL, reportPath: "/api/v1/report?format=csv",
		sources: []string{"event", "performance"}, maxDays: usualMaxDays, maxSplits: 5,
	},
	Advertiser: {tokenURL: dtauth.ReportingTokenURL, reportPath: "/api/v1/report/offerwall?format=csv", sources: []string{"event"}},
	Mediation:  {tokenURL: dtauth.ReportingTokenURL, reportPath: "/api/v1/report?format=csv", sources: []string{"mediation"}},
	Growth:     {tokenURL: dtauth.GrowthTokenURL, reportPath: "/api/v1/report", product: "dtgrowth", maxDays: usualMaxDays},
}

// source returns the source to send: the default, a known one as DT spells it, or
// any other as given. It also returns the API whose limits then hold, since two
// APIs share a path, and there the source alone tells DT which is meant.
func (a API) source(given string) (source string, servedBy API) {
	source, servedBy = strings.TrimSpace(given), a
	for other, s := range specs {
		if lower := strings.ToLower(source); slices.Contains(s.sources, lower) {
			if source = lower; s.reportPath == specs[a].reportPath {
				servedBy = other
			}
		}
	}
	if source == "" && len(specs[a].sources) > 0 {
		source = specs[a].sources[0]
	}
	return source, servedBy
}
