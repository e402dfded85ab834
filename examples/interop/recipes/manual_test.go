package recipes_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/dtauth/dtauth/internal/testkit"
)

const page = "../../../docs/recipes.md"

func TestManualRecipesAreTheOnesThatAreRun(t *testing.T) {
	_, afterImports, _ := strings.Cut(testkit.Text(t, "recipes_test.go"), "\n)\n\n")
	assert.Equal(t, afterImports, strings.Join(testkit.Blocks(t, page, "go"), "\n"))
}
