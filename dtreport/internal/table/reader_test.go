package table_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/table"
	"github.com/dtauth/dtauth/internal/testkit"
)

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
		{" \n\na,b\n1\n", 0, "line 4: wrong number of fields"},
		{`""`, 0, "no header"},
		{"a;b\n1;2\n", 0, `one column that holds ";"`},
		{"a|b\n", 0, `one column that holds "|"`},
		{"a\tb\n1\t2\n", 0, `one column that holds "\t"`},
		{"a,b\r1,2\r", 0, "CR alone"},
		{testkit.InUTF16("a,b\n1,2"), 0, "UTF-16"},
	} {
		all, err := rowsOf(t, tc.text)
		require.ErrorIs(t, err, table.ErrNotCSV)
		require.ErrorContains(t, err, tc.want)
		assert.Len(t, all, tc.rows)
	}
}
