package manual_test

import (
	"crypto/tls"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

func TestManualVariableGivesAnExampleProgramARoot(t *testing.T) {
	t.Parallel()
	const variable = "SSL_CERT_FILE"
	gateway := testkit.ServeTLS(t, &tls.Config{}, func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `{"accessToken":"made-up"}`)
	})
	dir := t.TempDir()
	program, rootFile := filepath.Join(dir, "token"), filepath.Join(dir, "root.pem")
	build(t, root+"examples/token", program)
	require.NoError(t, os.WriteFile(rootFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: gateway.Certificate().Raw}), 0o600))
	dt := dtauthtest.NewServer()
	defer dt.Close()

	variables := []string{"program=" + program, "DT_CLIENT_ID=" + testkit.ID, "DT_CLIENT_SECRET=" + testkit.Secret, "DT_TOKEN_URL=" + gateway.URL}
	assert.Contains(t, runShell(t, dt, `! "$program"`, variables...), "unknown authority")
	assert.Equal(t, "made-up\n", runShell(t, dt, `"$program"`, append(variables, variable+"="+rootFile)...))
}
