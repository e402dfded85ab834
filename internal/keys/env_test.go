package keys_test

import (
	"encoding/binary"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/internal/testkit"
)

type env map[string]string

// fromEnv calls ConfigFromEnv with the given variables, and no others.
func fromEnv(t *testing.T, vars env) (dtauth.Config, error) {
	t.Helper()
	testkit.ClearEnv(t, "DT_")
	for name, value := range vars {
		t.Setenv(name, value)
	}
	return dtauth.ConfigFromEnv()
}

func keyFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "key")
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		data = order.AppendUint16(data, unit)
	}
	return string(data)
}

func TestConfigFromValues(t *testing.T) {
	cfg, err := fromEnv(t, env{
		"DT_CLIENT_ID": testkit.ID + "\r", "DT_CLIENT_SECRET": " " + testkit.Secret, "DT_CLIENT_SECRET_FILE": " ",
		"DT_TOKEN_URL": dtauth.GrowthTokenURL + "\r",
	})
	require.NoError(t, err)
	assert.Equal(t, dtauth.Config{ClientID: testkit.ID, ClientSecret: testkit.Secret, TokenURL: dtauth.GrowthTokenURL}, cfg)
}

func TestKeyFilesAsPeopleSaveThem(t *testing.T) {
	for name, save := range map[string]func(string) string{
		"clean":           func(s string) string { return s },
		"final newline":   func(s string) string { return s + "\n" },
		"CRLF":            func(s string) string { return s + "\r\n" },
		"blank lines":     func(s string) string { return "\n \n" + s + "\n\n\t\n" },
		"byte-order mark": func(s string) string { return "\ufeff" + s },
		"final NUL":       func(s string) string { return s + "\x00" },
		"PowerShell":      func(s string) string { return inUTF16(binary.LittleEndian, "\ufeff"+s+"\r\n") },
		"UTF-16BE":        func(s string) string { return inUTF16(binary.BigEndian, "\ufeff"+s+"\n") },
		"unmarked LE":     func(s string) string { return inUTF16(binary.LittleEndian, s) },
		"unmarked BE":     func(s string) string { return inUTF16(binary.BigEndian, s) },
		"64 KiB":          func(s string) string { return s + strings.Repeat("\n", 64<<10-len(s)) },
	} {
		t.Run(name, func(t *testing.T) {
			cfg, err := fromEnv(t, env{
				"DT_CLIENT_ID_FILE": keyFile(t, save(testkit.ID)), "DT_CLIENT_SECRET_FILE": keyFile(t, save(testkit.Secret+"é")),
			})
			require.NoError(t, err)
			assert.Equal(t, [2]string{testkit.ID, testkit.Secret + "é"}, sentKeys(t, cfg))
		})
	}
}

func TestBadEnvironment(t *testing.T) {
	secretIn := func(path string) env { return env{"DT_CLIENT_ID": testkit.ID, "DT_CLIENT_SECRET_FILE": path} }
	const file = "the file in DT_CLIENT_SECRET_FILE"
	for _, tc := range []struct {
		vars env
		want string
	}{
		{env{}, "set DT_CLIENT_ID or DT_CLIENT_ID_FILE\ndtauth: invalid configuration: set DT_CLIENT_SECRET or DT_CLIENT_SECRET_FILE"},
		{env{"DT_CLIENT_ID": " ", "DT_CLIENT_SECRET": testkit.Secret}, "set DT_CLIENT_ID or DT_CLIENT_ID_FILE"},
		{env{"DT_CLIENT_ID": testkit.ID, "DT_CLIENT_ID_FILE": "id", "DT_CLIENT_SECRET": testkit.Secret}, "set DT_CLIENT_ID or DT_CLIENT_ID_FILE, not both"},
		{env{"DT_CLIENT_ID": testkit.ID, "DT_CLIENT_SECRET": testkit.Secret, "DT_TOKEN_URL": "http://example.com"}, "DT_TOKEN_URL must be https"},
		{secretIn(testkit.Secret), "cannot read " + file},
		{secretIn(t.TempDir()), "cannot read " + file + ": not a regular file"},
		{secretIn(keyFile(t, strings.Repeat("x", 64<<10+1))), "cannot read " + file + ": it is over 64 KiB"},
		{secretIn(keyFile(t, "")), file + " is empty"},
		{secretIn(keyFile(t, "\xff\xfe\r\x00\n\x00")), file + " is empty"},
		{secretIn(keyFile(t, "\xff\xfea\x00b")), file + " is not UTF-8 or UTF-16"},
		{secretIn(keyFile(t, "\xff\xfe\x00\x00a\x00\x00\x00")), file + " is not UTF-8 or UTF-16"},
		{secretIn(keyFile(t, "\x93"+testkit.Secret+"\x94")), file + " is not Unicode text; look for curly quotes"},
	} {
		_, err := fromEnv(t, tc.vars)
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		require.ErrorContains(t, err, "dtauth: invalid configuration: "+tc.want)
		testkit.RequireHidden(t, testkit.Exposed(err), testkit.Secret)
	}
}

func TestKeysRotateWithoutARestart(t *testing.T) {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	idFile, secretFile := keyFile(t, dt.Config().ClientID), keyFile(t, dt.Config().ClientSecret)
	t.Chdir(filepath.Dir(secretFile))
	cfg, err := fromEnv(t, env{"DT_CLIENT_ID_FILE": idFile, "DT_CLIENT_SECRET_FILE": "key", "DT_TOKEN_URL": dt.TokenURL})
	require.NoError(t, err)
	t.Chdir(t.TempDir())
	source := cfg.TokenSource(t.Context())
	first, err := source.Token()
	require.NoError(t, err)

	id, secret := dt.RotateKeys()
	require.NoError(t, os.WriteFile(idFile, []byte(id), 0o600))
	require.NoError(t, os.WriteFile(secretFile, []byte(secret), 0o600))
	source.Invalidate(first)
	assert.NotEqual(t, first.AccessToken, testkit.AccessToken(t, source))

	for content, want := range map[string]string{secret[:76] + "\r\n" + secret[76:]: "line break", "“" + secret + "”": "quotes"} {
		require.NoError(t, os.WriteFile(secretFile, []byte(inUTF16(binary.LittleEndian, "\ufeff"+content)), 0o600))
		_, err = cfg.Token(t.Context())
		require.ErrorIs(t, err, dtauth.ErrInvalidClient)
		require.ErrorContains(t, err, want)
		testkit.RequireHidden(t, testkit.Exposed(err), secret)
	}

	require.NoError(t, os.Remove(secretFile))
	_, err = cfg.Token(t.Context())
	require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
	require.ErrorIs(t, err, fs.ErrNotExist)
	require.ErrorContains(t, err, "DT_CLIENT_SECRET_FILE")
}

func TestPrefixReadsItsOwnVariablesOnly(t *testing.T) {
	_, err := fromEnv(t, env{"DT_CLIENT_ID": testkit.ID, "DT_CLIENT_SECRET": testkit.Secret, "DT_TOKEN_URL": dtauth.GrowthTokenURL})
	require.NoError(t, err)
	for _, prefix := range []string{"", "_"} {
		_, err = dtauth.ConfigFromEnvPrefix(prefix)
		require.ErrorIs(t, err, dtauth.ErrInvalidConfig)
		require.ErrorContains(t, err, "prefix")
	}

	testkit.ClearEnv(t, "ACME_")
	t.Setenv("ACME_TOKEN_URL", "http://example.com")
	_, err = dtauth.ConfigFromEnvPrefix("ACME")
	for _, want := range []string{"ACME_CLIENT_ID_FILE", "ACME_CLIENT_SECRET_FILE", "ACME_TOKEN_URL must be https"} {
		require.ErrorContains(t, err, want)
	}
	assert.NotContains(t, err.Error(), "DT_")

	secretFile := keyFile(t, "first")
	t.Setenv("ACME_TOKEN_URL", "")
	t.Setenv("ACME_CLIENT_ID", "acme")
	t.Setenv("ACME_CLIENT_SECRET_FILE", secretFile)
	cfg, err := dtauth.ConfigFromEnvPrefix("ACME_")
	require.NoError(t, err)
	assert.Empty(t, cfg.TokenURL)
	require.NoError(t, os.WriteFile(secretFile, []byte("rotated"), 0o600))
	assert.Equal(t, [2]string{"acme", "rotated"}, sentKeys(t, cfg))

	require.NoError(t, os.Remove(secretFile))
	_, _, err = cfg.Credentials(t.Context())
	require.ErrorContains(t, err, "ACME_CLIENT_SECRET_FILE")
}
