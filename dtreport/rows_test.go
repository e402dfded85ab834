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

func TestBadRowsAreNamed(t *testing.T) {
	const good = "a,b\n1,2\n\n"
	for _, tc := range []struct {
		text string
		rows int
		want string
	}{
		{good + "3\n4,5\n", 1, "line 4: wrong number of fields"},
		{good + "3,4,5\n", 1, "line 4: wrong number of fields"},
		{good + "3,4\"\n", 1, "line 4"},
		{good + "3,\"4\n5,6\n", 1, "line 4"},
		{good + "3," + strings.Repeat("x", 1<<20) + "\n", 1, "line 4 is over 1 MiB"},
		{good + "\"" + strings.Repeat("5,6\n", 1<<20), 1, "line 4 is over 1 MiB"},
		{"Date," + strings.Repeat("x", 2<<20), 0, "line 1 is over 1 MiB"},
		{"a,b,a\n1,2,3\n", 0, `"a" is named twice`},
		{"a,b\r1,2\r", 0, "CR alone"},
		{testkit.InUTF16("a,b\n1,2"), 0, "UTF-16"},
	} {
		all, err := rows(t.Context(), t, newWorld(file(tc.text)).order(t))
		require.ErrorIs(t, err, dtreport.ErrNotCSV)
		require.ErrorContains(t, err, tc.want)
		assert.Len(t, all, tc.rows)
	}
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
