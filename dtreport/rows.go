package dtreport

import (
	"errors"
	"io"

	"github.com/dtauth/dtauth/dtreport/internal/table"
)

// yieldRows yields rows until the file ends, the caller stops, or there is an error.
func yieldRows(f io.Reader, names []string, yield func(map[string]string, error) bool) error {
	records, err := table.NewReader(f, names)
	if err != nil {
		return err
	}
	for {
		cells, err := records.Read()
		if errors.Is(err, io.EOF) {
			return nil // the report is whole
		}
		if err != nil {
			return err
		}
		row := make(map[string]string, len(cells))
		for i, name := range records.Keys {
			row[name] = cells[i]
		}
		if !yield(row, nil) {
			return nil // the caller has left its loop
		}
	}
}
