package dtauthtest_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"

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

func ExampleServer_Handle() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	apps := dt.Handle("/api/management/v1/app", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, `[{"name": "Sample"}]`)
	}))

	for _, client := range []*http.Client{dt.ManagementConfig().Client(context.Background()), http.DefaultClient} {
		resp, err := client.Get(apps)
		if err != nil {
			fmt.Println(err)
			return
		}
		resp.Body.Close()
		fmt.Println(resp.Status)
	}
	// Output:
	// 200 OK
	// 401 Unauthorized
}
