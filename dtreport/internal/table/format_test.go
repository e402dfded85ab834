package table_test

import (
	"bytes"
	"compress/gzip"
	"image"
	"image/png"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtreport/internal/table"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestWhatIsPlainlyNotCSV(t *testing.T) {
	var picture, archive bytes.Buffer
	require.NoError(t, png.Encode(&picture, image.NewGray(image.Rect(0, 0, 1, 1))))
	require.NoError(t, gzip.NewWriter(&archive).Close())

	for want, bodies := range map[string][]string{
		"HTML or XML": {
			"<!DOCTYPE html>\n<p>a,b", "\ufeff\r\n <HTML lang=en>a,b", "<!-- filter -->a,b", `<?xml version="1.0"?><Error/>`,
			"<Error><Code>a,b</Code></Error>", "<h1>Blocked, sorry</h1>", "<div class=\"a\">\n <p>a,b", "<br/>a,b",
			`<meta http-equiv="refresh" content="0;url=/login">`, "Notice: <body>a,b", testkit.InUTF16("<html>a,b"),
		},
		"JSON": {`{"error":"a","b":1}`, "{\n  \"a\": 1,", "{}", `[{"a":1},{"a":2}]`, "[]"},
		"a PDF, an image or an archive": {
			"%PDF-1.7\n,", "PK\x03\x04,", "GIF89a,", "\xff\xd8\xff\xe0\x00\x10JFIF\x00,", picture.String(), archive.String(),
		},
	} {
		for _, body := range bodies {
			assert.Equal(t, want, table.Examine([]byte(body), nil).Format, "%q", body)
		}
	}
}

func TestRealReportsAreNeverRefused(t *testing.T) {
	for _, body := range []string{
		"\ufeff\r\nDate,App\r\n2024-01-01,\"a\xff\x00\"\r\n", "Date,Clicks", "Date;Clicks\n", "Date\tClicks\n", `"Date","Clicks"` + "\n", "sep=,\nDate,Clicks\n", "Clicks\r\n12\r\n",
		"Name,Clicks\n<!DOCTYPE html>,1\n<html><body>,2\n", "<none>,Clicks\n<b>x</b>,1\n", "<1 day,Clicks\n", "[Date],[Clicks]\n", "{id},Clicks\n",
		"BMI,Clicks\n", "PK,Clicks\n", "ID3,Clicks\n", "Pa\xeds,Clicks\n", testkit.InUTF16("Date,Clicks\r\n"),
	} {
		assert.Empty(t, table.Examine([]byte(body), nil).Format, "%.40q", body)
	}
}
