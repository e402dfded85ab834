package keys

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/dtauth/dtauth/internal/fault"
)

// Getenv returns a variable's value, trimmed as a key is.
func Getenv(name string) string { return strings.TrimFunc(os.Getenv(name), invisible) }

// A Variable is the ID or the secret as the environment gives it. Errors name
// the variable and never the path, which may be a misplaced secret.
type Variable struct {
	Value string // "" if the key is in a regular file, to be read for each token

	name, path string
}

// Lookup finds a key in the variable name or name_FILE, and checks it.
func Lookup(name string) (Variable, error) {
	v := Variable{name: name, Value: Getenv(name), path: Getenv(name + "_FILE")}
	switch {
	case v.Value == "" && v.path == "":
		return v, fault.InvalidConfig("set " + name + " or " + name + "_FILE")
	case v.Value != "" && v.path != "":
		return v, fault.InvalidConfig("set " + name + " or " + name + "_FILE, not both")
	case v.path != "" && isPipe(v.path):
		var err error
		v.Value, err = fromFile("the pipe in "+name+"_FILE", v.path, openPipe)
		return v, err
	case v.path != "":
		if abs, err := filepath.Abs(v.path); err == nil {
			v.path = abs // the program may change directory later
		}
	}
	_, err := v.Read()
	return v, err
}

// Read returns the key as it is now.
func (v Variable) Read() (string, error) {
	if v.Value != "" {
		return clean(v.name, v.Value)
	}
	return fromFile("the file in "+v.name+"_FILE", v.path, openRegular)
}
