package dtreport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth/dtreport/internal/redact"
	"github.com/dtauth/dtauth/internal/fault"
	"github.com/dtauth/dtauth/internal/netfault"
)

// waitForToken calls a source's TokenContext in spells that grow, and tells Progress after
// each. The source goes on trying when a spell ends, so that costs the fetch nothing.
func (c *Client) waitForToken(ctx context.Context, tokenContext func(context.Context) (*oauth2.Token, error)) error {
	const firstSpell, longestSpell = 2 * time.Second, 30 * time.Second
	start := time.Now()
	for spell := firstSpell; ; spell = min(2*spell, longestSpell) {
		spellCtx, cancel := context.WithTimeout(ctx, spell)
		_, err := tokenContext(spellCtx)
		onlyTheSpellEnded := errors.Is(err, context.DeadlineExceeded) && spellCtx.Err() != nil && ctx.Err() == nil
		cancel()
		if !onlyTheSpellEnded {
			return err
		}
		c.tell(fmt.Sprintf("waiting for a token (%s); %s so far", whyNoToken(err), time.Since(start).Round(time.Second)))
	}
}

// whyNoToken gives the last failure of a wait that ended with err. A status or a plain
// network error says enough by itself. Anything else comes with the words of its error.
func whyNoToken(err error) string {
	last := fault.Of(err).Last
	if last == nil {
		return "no answer"
	}
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](last); ok {
		return refusal.Response.Status
	}
	if netErr, ok := errors.AsType[*net.OpError](last); ok && netfault.ProxyHint(netErr) == "" {
		return netfault.ShortText(redact.Text(netErr.Error()))
	}
	return redact.Text(fault.Of(last).Message)
}
