package interop

// A Config as a field of a program's own settings: filled by a loader, and
// dumped by an encoder.

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/caarlos0/env/v11"
	"github.com/kelseyhightower/envconfig"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"go.yaml.in/yaml/v3"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

type settings struct {
	Name string
	DT   dtauth.Config `envPrefix:"DT_"` // the tag is for caarlos0/env
}

// A countingBase stands for a transport with the program's proxy and TLS roots.
type countingBase struct{ requests int }

func (b *countingBase) RoundTrip(r *http.Request) (*http.Response, error) {
	b.requests++
	return http.DefaultTransport.RoundTrip(r)
}

// requireWorks checks a Config that was loaded with dt's keys and 9 attempts.
func requireWorks(t *testing.T, dt *dtauthtest.Server, loaded dtauth.Config) {
	t.Helper()
	want := dt.Config()
	want.MaxAttempts = 9
	require.Equal(t, want, loaded, "the pointers stay nil")
	require.NoError(t, loaded.Validate())

	base := &countingBase{}
	req, err := http.NewRequestWithContext(t.Context(), http.MethodPost, dt.ReportURL, nil)
	require.NoError(t, err)
	resp, err := loaded.Transport(base).RoundTrip(req)
	require.NoError(t, err)
	require.NoError(t, resp.Body.Close())
	assert.Equal(t, http.StatusBadRequest, resp.StatusCode, "the token is good, and the query is missing")
	assert.Equal(t, 2, base.requests, "the token request uses the base too")
}

func startDT(t *testing.T) (*dtauthtest.Server, dtauth.Config) {
	t.Helper()
	dt := dtauthtest.NewServer()
	t.Cleanup(dt.Close)
	return dt, dt.Config()
}

func TestEnvconfig(t *testing.T) {
	dt, cfg := startDT(t)
	testkit.ClearEnv(t, "APP_")
	t.Setenv("APP_DT_CLIENTID", cfg.ClientID)
	t.Setenv("APP_DT_CLIENTSECRET", cfg.ClientSecret)
	t.Setenv("APP_DT_TOKENURL", cfg.TokenURL)
	t.Setenv("APP_DT_MAXATTEMPTS", "9")

	var app settings
	require.NoError(t, envconfig.Process("app", &app))

	requireWorks(t, dt, app.DT)
}

func TestCaarlos0Env(t *testing.T) {
	dt, cfg := startDT(t)
	testkit.ClearEnv(t, "DT_")
	t.Setenv("DT_CLIENT_ID", cfg.ClientID)
	t.Setenv("DT_CLIENT_SECRET", cfg.ClientSecret)
	t.Setenv("DT_TOKEN_URL", cfg.TokenURL)
	t.Setenv("DT_MAX_ATTEMPTS", "9")

	var app settings
	require.NoError(t, env.ParseWithOptions(&app, env.Options{UseFieldNameByDefault: true}))

	requireWorks(t, dt, app.DT)
}

func TestLoadYAML(t *testing.T) {
	dt, cfg := startDT(t)
	file := fmt.Sprintf("dt:\n  clientid: %q\n  clientsecret: %q\n  tokenurl: %s\n  maxattempts: 9\n", cfg.ClientID, cfg.ClientSecret, cfg.TokenURL)

	var app settings
	require.NoError(t, yaml.Unmarshal([]byte(file), &app))

	requireWorks(t, dt, app.DT)
}

// The manual warns of each of these.
func TestLoaderPitfalls(t *testing.T) {
	const file = `{"dt": {"client_id": "made-up", "client_secret": "made-up"}}`
	var app settings
	require.NoError(t, json.Unmarshal([]byte(file), &app))
	require.NoError(t, yaml.Unmarshal([]byte(file), &app))
	assert.Zero(t, app.DT)

	require.NoError(t, json.Unmarshal([]byte(`{"dt": {"timeout": 30}}`), &app))
	assert.Equal(t, 30*time.Nanosecond, app.DT.Timeout)
	require.NoError(t, yaml.Unmarshal([]byte("dt: {timeout: 30s}"), &app))
	assert.Equal(t, 30*time.Second, app.DT.Timeout)

	embedded, err := json.Marshal(struct {
		Name          string
		dtauth.Config `json:"-"`
	}{Name: "app"})
	require.NoError(t, err)
	assert.NotContains(t, string(embedded), "app")
}

var dumped = settings{"app", dtauth.Config{
	ClientID: "made-up-id", ClientSecret: "made-up-secret", TokenURL: dtauth.GrowthTokenURL,
	HTTPClient: http.DefaultClient, Timeout: time.Minute,
}}

func TestDumpYAML(t *testing.T) {
	out, err := yaml.Marshal(dumped)

	require.NoError(t, err)
	assert.Equal(t, `name: app
dt:
    clientid: '[redacted]'
    clientsecret: '[redacted]'
    tokenurl: https://reporting.digitalturbine.com/auth/v1/token
    granttype: ""
    apiorigins: []
    timeout: 1m0s
    maxattempts: 0
`, string(out))
}

func TestZap(t *testing.T) {
	var out strings.Builder
	logger := zap.New(zapcore.NewCore(zapcore.NewJSONEncoder(zapcore.EncoderConfig{}), zapcore.AddSync(&out), zap.InfoLevel))

	logger.Info("starting", zap.Any("app", dumped), zap.Any("dt", &dumped.DT))

	const dt = `{"ClientID":"[redacted]","ClientSecret":"[redacted]","TokenURL":"https://reporting.digitalturbine.com/auth/v1/token",` +
		`"GrantType":"","APIOrigins":null,"Timeout":60000000000,"MaxAttempts":0}`
	assert.JSONEq(t, `{"app":{"Name":"app","DT":`+dt+`},"dt":`+dt+`}`, out.String())
}
