package dtauthtest_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

func ExampleNewServer() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	cfg := dt.Config()

	_, err := cfg.Token(context.Background())
	fmt.Println(err)

	dt.RotateKeys()
	_, err = cfg.Token(context.Background())
	fmt.Println(errors.Is(err, dtauth.ErrInvalidClient))
	fmt.Printf("%+v\n", dt.Counts())
	// Output:
	// <nil>
	// true
	// {Token:2 Report:0 Download:0}
}
