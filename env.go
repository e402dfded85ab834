package dtauth

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf16"
)

const maxKeyFile = 64 << 10

// ConfigFromEnv returns a Config made from these environment variables:
//
//	DT_CLIENT_ID      or DT_CLIENT_ID_FILE
//	DT_CLIENT_SECRET  or DT_CLIENT_SECRET_FILE
//	DT_TOKEN_URL      optional
//
// An empty variable counts as unset. A _FILE variable names a file of at most
// 64 KiB, in UTF-8 or UTF-16, such as a Docker or Kubernetes secret. The file is
// checked now and read again for each token, through [Config.Credentials].
//
// Errors match [ErrInvalidConfig] and name the variable.
func ConfigFromEnv() (Config, error) {
	id, idErr := lookupKey("DT_CLIENT_ID")
	secret, secretErr := lookupKey("DT_CLIENT_SECRET")
	c := Config{TokenURL: getenv("DT_TOKEN_URL")}
	var urlErr error
	if c.TokenURL != "" {
		_, urlErr = parseEndpoint("DT_TOKEN_URL", c.TokenURL)
	}
	if err := errors.Join(idErr, secretErr, urlErr); err != nil {
		return Config{}, err
	}

	if id.path == "" && secret.path == "" {
		c.ClientID, c.ClientSecret = id.value, secret.value
		return c, nil
	}
	c.Credentials = func(context.Context) (string, string, error) {
		idNow, idErr := id.read()
		secretNow, secretErr := secret.read()
		return idNow, secretNow, errors.Join(idErr, secretErr)
	}
	return c, nil
}

func getenv(name string) string { return strings.TrimFunc(os.Getenv(name), invisible) }

// An envKey is the ID or the secret, given as a value or as the path of a file.
// Errors name the variable and never the path, which may be a misplaced secret.
type envKey struct{ name, value, path string }

func lookupKey(name string) (envKey, error) {
	k := envKey{name: name, value: getenv(name), path: getenv(name + "_FILE")}
	switch {
	case k.value == "" && k.path == "":
		return k, invalidConfig("set " + name + " or " + name + "_FILE")
	case k.value != "" && k.path != "":
		return k, invalidConfig("set " + name + " or " + name + "_FILE, not both")
	case k.path != "":
		if abs, err := filepath.Abs(k.path); err == nil {
			k.path = abs // the program may change directory later
		}
	}
	_, err := k.read()
	return k, err
}

func (k envKey) read() (string, error) {
	if k.path == "" {
		return cleanKey(k.name, k.value)
	}
	name := "the file in " + k.name + "_FILE"
	data, err := readKeyFile(k.path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		return "", invalidConfig("cannot read "+name, err)
	}
	text, ok := decodeText(data)
	if !ok {
		return "", invalidConfig(name + " is not UTF-8 or UTF-16 text")
	}
	return cleanKey(name, text)
}

func readKeyFile(path string) ([]byte, error) {
	// A pipe could block for ever, and could not be read a second time.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("not a regular file")
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, maxKeyFile+1))
	if len(data) > maxKeyFile {
		return nil, errors.New("it is over 64 KiB")
	}
	return data, err
}

// decodeText reads UTF-8, or UTF-16 as told by its byte-order mark or by the
// zero byte of a first character in ASCII. The mark is left for cleanKey to trim.
func decodeText(data []byte) (text string, ok bool) {
	var order binary.ByteOrder
	switch {
	case len(data) < 2:
	case bytes.HasPrefix(data, []byte{0xFF, 0xFE}) || data[1] == 0:
		order = binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xFE, 0xFF}) || data[0] == 0:
		order = binary.BigEndian
	}
	text = string(data)
	if order != nil {
		units := make([]uint16, len(data)/2)
		if _, err := binary.Decode(data, order, units); err != nil || len(data)%2 != 0 {
			return "", false
		}
		text = string(utf16.Decode(units))
	}
	return text, !strings.Contains(strings.TrimRight(text, "\x00"), "\x00") // as in UTF-32 or a binary file
}
