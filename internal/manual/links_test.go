package manual_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/internal/testkit"
)

var (
	codeBlock   = regexp.MustCompile("(?s)```.*?```")
	link        = regexp.MustCompile(`\]\(([^)]+)\)`)
	heading     = regexp.MustCompile(`(?m)^#+ (.*)`)
	punctuation = regexp.MustCompile(`[^\w -]`)
)

func prose(t *testing.T, page string) string {
	t.Helper()
	return codeBlock.ReplaceAllString(testkit.Text(t, page), "")
}

// localLinks returns the targets of a page's links, less those on the web.
func localLinks(t *testing.T, page string) (targets []string) {
	t.Helper()
	for _, m := range link.FindAllStringSubmatch(prose(t, page), -1) {
		if !strings.HasPrefix(m[1], "https://") {
			targets = append(targets, m[1])
		}
	}
	return targets
}

// anchors returns the names that GitHub gives a page's headings.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	for _, m := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		words := punctuation.ReplaceAllString(strings.ToLower(m[1]), "")
		names = append(names, strings.ReplaceAll(words, " ", "-"))
	}
	return names
}

func TestEveryLinkResolves(t *testing.T) {
	for _, page := range pages(t, "README.md", "CHANGELOG.md", "docs/*.md", "examples/README.md", "examples/*/README.md") {
		for _, target := range localLinks(t, page) {
			path, anchor, hasAnchor := strings.Cut(target, "#")
			linked := page
			if path != "" {
				linked = filepath.Join(filepath.Dir(page), path)
			}
			_, err := os.Stat(linked)
			require.NoError(t, err, "%s links to %s", page, target)
			if hasAnchor {
				assert.Contains(t, anchors(t, linked), anchor, "%s links to %s", page, target)
			}
		}
	}
}

// People copy that folder, and its page goes with them.
func TestLoadsPageLinksToNothingOutsideItsFolder(t *testing.T) {
	targets := localLinks(t, root+"examples/load/README.md")
	require.NotEmpty(t, targets)
	for _, target := range targets {
		assert.True(t, filepath.IsLocal(target), target)
	}
}
