package testkit

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// Text returns a file's text, with "\n" for line ends however Git checked it out.
func Text(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	require.NoError(t, err)
	return strings.ReplaceAll(string(text), "\r\n", "\n")
}

// Blocks returns the code blocks of a page of the manual that are in a language.
func Blocks(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	block := regexp.MustCompile("(?s)```" + language + "\n(.*?)```")
	for _, m := range block.FindAllStringSubmatch(Text(t, page), -1) {
		blocks = append(blocks, m[1])
	}
	return blocks
}
