package dtreport_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestRowsAndOpen(t *testing.T) {
	long := strings.Repeat("x", 1<<20-len("1,\n"))
	for text, want := range map[string][]row{
		"\ufeff\"a\",\"b\"\r\n1,2\r\n":          {{"a": "1", "b": "2"}},
		"\na,b\n\n1,\n\"x,\"\"y\"\"\n\", 4":     {{"a": "1", "b": ""}, {"a": "x,\"y\"\n", "b": " 4"}},
		"a,b\n\ufeff1,\xff\n":                   {{"a": "\ufeff1", "b": "\xff"}},
		"Date,Clicks\n":                         nil,
		"a,b\n1," + long + "\n2," + long + "\n": {{"a": "1", "b": long}, {"a": "2", "b": long}},
	} {
		report := newWorld(file(text)).order(t)
		all, err := rows(t.Context(), t, report)
		require.NoError(t, err)
		assert.Equal(t, want, all)
		got, err := read(t.Context(), report)
		require.NoError(t, err)
		assert.Equal(t, text, got)
	}
}

func TestBadRowIsErrNotCSVAfterTheGoodOnes(t *testing.T) {
	all, err := rows(t.Context(), t, newWorld(file("a,b\n1,2\n3\n4,5\n")).order(t))
	require.ErrorIs(t, err, dtreport.ErrNotCSV)
	require.ErrorContains(t, err, "line 3")
	assert.Equal(t, []row{{"a": "1", "b": "2"}}, all)
}

func TestRowsStopsReadingAndCloses(t *testing.T) {
	for _, text := range []string{"Date,Clicks\n" + strings.Repeat("a,b\n", 1<<20), "Date,Clicks\n\"" + strings.Repeat("a,b\n", 1<<20), strings.Repeat("<html>", 1<<20)} {
		unread := strings.NewReader(text)
		body := &testkit.WatchedBody{Reader: unread}
		report := newWorld(func(*http.Request) (*http.Response, error) { return &http.Response{StatusCode: 200, Body: body}, nil }).order(t)
		for row, err := range report.Rows(t.Context()) {
			assert.NotEqual(t, row == nil, err == nil, "a row or an error")
			break
		}
		assert.EqualValues(t, 1, body.Closed.Load())
		assert.Greater(t, unread.Len(), len(text)/2)
	}
}
