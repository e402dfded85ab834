package main

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/examples/load/internal/dbtest"
	"github.com/dtauth/dtauth/examples/load/internal/store"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestReportIsRefusedAsSoonAsItIsTooLarge(t *testing.T) {
	name, sent := strings.Repeat("x", 1<<19), make(chan int, 1)
	endless := testkit.Edited(testkit.Answer(200, ""), func(resp *http.Response) {
		body, w := io.Pipe()
		resp.Body = body
		go func() {
			size, err := io.WriteString(w, byAppHeader)
			for n := 0; err == nil && size < 2*maxReportSize; size += n {
				n, err = fmt.Fprintf(w, "%s,%d %s,1\n", monday, size, name)
			}
			_ = w.Close()
			sent <- size
		}()
	})
	db, dt := dbtest.NewDatabase(t), inMemory(endless)

	require.EqualError(t, byApp.load(t.Context(), dt.client, db, lastOf(sunday, 100)),
		"1999-09-14 to 1999-12-12: nothing was written: the report is over 256 MiB\n"+
			"load it in smaller runs, one with each of: -end 1999-12-12 -days 45; -end 1999-10-28 -days 45; -end 1999-09-13 -days 10")
	assert.InDelta(t, 256<<20, <-sent, 1<<20)
	assert.Empty(t, stored(t, byApp, db))
	assert.Len(t, dt.ordered, 1)
}

func TestSmallerRunsCoverTheRange(t *testing.T) {
	require.ErrorContains(t, smallerRuns(week), ": -end 1999-12-12 -days 4; -end 1999-12-08 -days 3")
	require.ErrorContains(t, smallerRuns(lastOf(sunday, 1)), "fewer splits or a filter")
}

func TestPackedRowKeepsEachByteAndTellsKeysApart(t *testing.T) {
	cells := []string{"", "a", "\x00", "\x01", "\x01\x01", "\x01\x02", "a\x00", "\x02", "\xff"}
	keys := map[packedRow]bool{}
	for _, first := range cells {
		for _, second := range cells {
			r := store.Row{Splits: []string{first, second}, Figures: []string{"1.5", ""}}
			assert.Equal(t, r, pack(r).unpack(2))
			assert.Equal(t, pack(store.Row{Splits: r.Splits}), pack(r).first(2))
			keys[pack(r).first(2)] = true
		}
	}
	assert.Len(t, keys, len(cells)*len(cells))
}
