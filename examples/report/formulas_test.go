package main

import (
	"encoding/csv"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func asText(t *testing.T, text string) (result string, changed int) {
	t.Helper()
	var out strings.Builder
	changed, err := copyAsText(&out, iotest.OneByteReader(strings.NewReader(text)))
	require.NoError(t, err)
	return out.String(), changed
}

// Each apostrophe here is one that must be added.
func TestCellsThatStartLikeAFormula(t *testing.T) {
	for _, want := range []string{
		`'=1+1,"'=HYPERLINK(""x"",E2)",'@a,'+a,'-a,'-,"'-"`, "'＝1+1,'＋1,'－1,'＠a",
		`'-1+1,'-1e,'-1.,'-.5,'--1,'-1 ,"'-1,5","'-1""","'-1"+1,'-1"`, `"'-1`,
		"\ufeff'=a", "\ufeff\"a,=b\",'=c", "a\r'=b", `""'=a`, `"a\"b",'=c`, `5" screen,'=a`,
		"x;'=1+1;", `"x;""'=1+1"`, "x\t'=1+1", "\"x\n'=1+1\"", "\"x\r\n'@a\"", "\"unclosed\n'=a,\xff\x00",
		" '=1+1", "\t'=a", "\u00a0\u3000'=a", "\x00'=a", `"""'=a"`, "x; \"\x00'＝a",
		"x;'-1", "'-1;'-1", ";'-1", "x\t'-1", ` "'-1"`, `"""'-1"`, "\x00'-1",
		"'-" + strings.Repeat("1", lookAhead),

		`-1,+1,-1.50,"-1.5e-07",+2E3,"+1"`, "-1\r\n\"-1\"\r\n-1", "a,\r\n\r\n\"\"\r\n,\r", ` -1," +1.5"`,
		`a=b,"a,=b",a =b,"a""=b"`, "Match-3; A+ - x=y", "\ta,\"\ta\",\"\r\n\",\ra", "\xef\xbc=a", "",
		"-" + strings.Repeat("1", lookAhead-1),
	} {
		got, changed := asText(t, strings.ReplaceAll(want, "'", ""))
		assert.True(t, got == want, "got %.80q, want %.80q", got, want) //nolint:testifylint // a diff would be megabytes
		assert.Equal(t, strings.Count(want, "'"), changed, "%.80q", want)
	}
}

func TestBlocksEndMayFallAnywhere(t *testing.T) {
	const want = "x,\u3000'＝a,-1.5e3,\"-2\",\"a,=b\"\";'-3\"\n"
	tail := strings.Repeat("x", 2*lookAhead)
	for inFirstBlock := range len(want) {
		padding := strings.Repeat("x", blockSize-inFirstBlock)
		var got strings.Builder
		_, err := copyAsText(&got, strings.NewReader(padding+strings.ReplaceAll(want, "'", "")+tail))
		require.NoError(t, err)
		require.Equal(t, want, strings.TrimSuffix(strings.TrimPrefix(got.String(), padding), tail))
	}
}

func TestRandomReportKeepsItsCellsButForTheApostrophes(t *testing.T) {
	formula := regexp.MustCompile(`((?:^|[;\t\r\n])[\s\x{a0}"\x00]*)([=+\-@＝])`)
	number := regexp.MustCompile(`^[\s\x{a0}]*[+-]\d+(\.\d+)?([eE][+-]?\d+)?$`)
	pieces := []string{"=", "+", "-", "-", "@", "＝", ";", "\t", "\rx", "\n", `"`, ",", "'", " ", "\u00a0", "\x00", "1", "25", ".5", "e3", "é", "a"}
	parse := func(text string) [][]string {
		records, err := csv.NewReader(strings.NewReader(text)).ReadAll()
		require.NoError(t, err)
		return records
	}
	for seed := range uint64(500) {
		random := rand.New(rand.NewPCG(seed, 0))
		var text strings.Builder
		for i := range 40 {
			cell := ""
			for range random.IntN(5) {
				cell += pieces[random.IntN(len(pieces))]
			}
			if strings.ContainsAny(cell, "\",\r\n") || random.IntN(3) == 0 {
				cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
			}
			text.WriteString(cell + []string{",", ",", ",", []string{"\n", "\r\n"}[seed%2]}[i%4])
		}

		want := parse(text.String())
		for _, record := range want {
			for i, cell := range record {
				if !number.MatchString(cell) {
					record[i] = formula.ReplaceAllString(cell, "$1'$2")
				}
			}
		}
		got, _ := asText(t, text.String())
		require.Equal(t, want, parse(got), "seed %d", seed)
	}
}

func TestFormulaStaysTextUnlessRaw(t *testing.T) {
	const text, asText = header + "1999-12-01,=1+1,-1.5,90,7\n", header + "1999-12-01,'=1+1,-1.5,90,7\n"
	simulate(t, []step{say(200, text)}, func(t *testing.T, _ *memoryDT) {
		r := report(t.Context())
		assert.Equal(t, asText, r.stdout)
		assert.Regexp(t, "warning: .*: 1. .*-raw", r.stderr)

		path := oldReport(t)
		assert.Equal(t, result{}, report(t.Context(), "-q", "-o", path))
		requireOnlyFile(t, path, asText)

		r = report(t.Context(), "-raw")
		assert.Equal(t, text, r.stdout)
		assert.NotContains(t, r.stderr, "warning")
	})
}
