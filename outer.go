package dtauth

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync/atomic"

	"github.com/dtauth/dtauth/internal/origin"
)

// Of two stacked transports, the outer one's account wins on its origins. Middleware between
// them hides each from the other, so the outer one leaves its decision in the request's context.

type decisionKey struct{}

// A decision is the context of a request that a transport has given its token, or has
// withheld it from. It is a context itself, and not a value in one, to save an allocation.
type decision struct {
	context.Context
	origins  origin.Set    // of that transport, beyond which it decides nothing
	token    *token        // that was sent; or else
	withheld *http.Request // the redirected request that got none
	isOver   atomic.Bool   // its round trip has ended
}

func (d *decision) Value(key any) any {
	if key == (decisionKey{}) {
		return d
	}
	return d.Context.Value(key)
}

// String prints the context as package context would, and keeps the token and the URL out.
func (d *decision) String() string {
	if parent, ok := d.Context.(fmt.Stringer); ok {
		return parent.String() + ".WithValue(dtauth)"
	}
	return fmt.Sprintf("%T.WithValue(dtauth)", d.Context)
}

// isDecided reports whether an outer transport has decided on req. The context alone does not
// tell: a layer may use it for a call of its own, or send the request on to another origin, and
// a caller may send a response's Request again.
func isDecided(req *http.Request) bool {
	d := decisionOf(req)
	switch {
	case d == nil || d.isOver.Load():
		return false
	case req.URL == nil || !d.origins.Contains(req.URL):
		return false
	case d.token != nil:
		return d.hasTokenOn(req)
	default:
		// A layer may rewrite the URL, or build the request anew without its Response.
		return req.Response == d.withheld.Response || *req.URL == *d.withheld.URL
	}
}

// withoutOuterToken returns req, or a copy without the token that an outer transport gave it.
func withoutOuterToken(req *http.Request) *http.Request {
	if d := decisionOf(req); d != nil && d.token != nil && d.hasTokenOn(req) {
		req = req.Clone(req.Context())
		req.Header.Del("Authorization")
	}
	return req
}

func decisionOf(req *http.Request) *decision {
	d, _ := req.Context().Value(decisionKey{}).(*decision)
	return d
}

func (d *decision) hasTokenOn(req *http.Request) bool {
	token, isBearer := strings.CutPrefix(req.Header.Get("Authorization"), "Bearer ")
	return isBearer && token == d.token.AccessToken
}
