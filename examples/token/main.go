// Token prints an access token, and nothing else, on standard output. It takes
// the keys from the environment, and spends no report.
//
//	DT_CLIENT_ID=... DT_CLIENT_SECRET=... go run ./examples/token
//
// Set DT_TOKEN_URL too for Growth or management keys.
package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/dtauth/dtauth"
)

const usage = `Usage: token

Prints a live access token for DT, which is a secret. It takes no arguments. The
keys come from DT_CLIENT_ID and DT_CLIENT_SECRET, or their _FILE forms. Set
DT_TOKEN_URL too for Growth or management keys.
`

func main() {
	if args := os.Args[1:]; len(args) > 0 { // which are not repeated, as one may be a key
		fmt.Fprint(os.Stderr, usage)
		if len(args) > 1 || !slices.Contains([]string{"-h", "--h", "-help", "--help"}, args[0]) {
			os.Exit(2)
		}
		return
	}
	if err := run(context.Background(), os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, stdout io.Writer) error {
	cfg, err := dtauth.ConfigFromEnv()
	if err != nil {
		return err
	}
	token, err := cfg.Token(ctx)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(stdout, token.AccessToken)
	return err
}
