package testkit

import (
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// ClearEnv unsets each variable whose name starts with prefix, until the test ends. The
// shell of someone who has followed the manual has such variables.
func ClearEnv(t *testing.T, prefix string) {
	t.Helper()
	for _, variable := range os.Environ() {
		if name, _, _ := strings.Cut(variable, "="); strings.HasPrefix(name, prefix) {
			t.Setenv(name, "") // which restores it afterwards
			require.NoError(t, os.Unsetenv(name))
		}
	}
}
