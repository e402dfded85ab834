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

	"github.com/dtauth/dtauth"
)

func main() {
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
