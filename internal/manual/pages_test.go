// These tests take the code from the manual's pages and run it, and follow their links.
// The load's page is run by the load's own tests.
package manual_test

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

// root is the top folder of the clone, where the manual's commands start. A Chdir in
// TestMain would not do: go test's cache would then miss a change to a page.
const root = "../../"

// pages returns the files under root that match some patterns, each of which must match one.
func pages(t *testing.T, patterns ...string) (all []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := filepath.Glob(root + pattern)
		require.NoError(t, err)
		require.NotEmpty(t, found, pattern)
		all = append(all, found...)
	}
	return all
}
