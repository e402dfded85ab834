package table_test

import (
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/table"
	"github.com/dtauth/dtauth/internal/testkit"
)

type row = map[string]string

func examine(text string, names ...string) table.Verdict {
	return table.Examine([]byte(text[:min(len(text), table.SampleSize)]), names)
}

// rowsOf requires that text is a table, and returns its rows up to any error.
func rowsOf(t *testing.T, text string, names ...string) (all []row, err error) {
	t.Helper()
	verdict := examine(text, names...)
	require.Equal(t, table.Table, verdict.Kind, "%.60q", text)
	records, err := table.NewReader(strings.NewReader(text), names)
	if err != nil {
		return nil, err
	}
	for {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return all, nil
		}
		if err != nil {
			return all, err
		}
		r := row{}
		for i, name := range records.Keys {
			r[name] = cells[i]
		}
		all = append(all, r)
	}
}

func TestBlankFiles(t *testing.T) {
	for _, text := range []string{"", " \t\r\n", "\ufeff\n", testkit.InUTF16("\r\n")} {
		assert.Equal(t, table.Blank, examine(text, "Date").Kind, "%q", text)
	}
}
