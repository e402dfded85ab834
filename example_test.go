package dtauth_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
)

// orderReport returns the status of a report request, or its error.
func orderReport(client *http.Client, url string) string {
	const query = `{"source": "event", "dateRange": {"start": "2024-01-01", "end": "2024-01-07"},
		"metrics": ["Offer Clicks"], "splits": ["Date"], "filters": []}`
	resp, err := client.Post(url, "application/json", strings.NewReader(query))
	if err != nil {
		return err.Error()
	}
	defer resp.Body.Close()
	return resp.Status
}

func ExampleConfig_Client() {
	dt := dtauthtest.NewServer() // stands in for DT
	defer dt.Close()
	cfg := dt.Config() // in a real program: dtauth.Config{ClientID: id, ClientSecret: secret}

	client := cfg.Client(context.Background())

	fmt.Println(orderReport(client, dt.ReportURL))
	dt.RevokeTokens() // the client recovers by itself
	fmt.Println(orderReport(client, dt.ReportURL))
	// Output:
	// 200 OK
	// 200 OK
}

func ExampleConfig_Transport() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	client := &http.Client{Timeout: time.Minute}
	fmt.Println(orderReport(client, dt.ReportURL))

	client.Transport = dt.Config().Transport(client.Transport)

	fmt.Println(orderReport(client, dt.ReportURL))
	// Output:
	// 401 Unauthorized
	// 200 OK
}

func ExampleConfig_TokenSource() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	ctx := context.Background()

	source := dt.Config().TokenSource(ctx)

	client := oauth2.NewClient(ctx, source) // or any library that takes an oauth2.TokenSource
	fmt.Println(orderReport(client, dt.ReportURL))
	// Output: 200 OK
}

func ExampleConfig_Token() {
	dt := dtauthtest.NewServer()
	defer dt.Close()

	token, err := dt.Config().Token(context.Background())
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(token.Type(), token.ExpiresIn, token.Valid())
	// Output: Bearer 3600 true
}

func ExampleConfig_Validate() {
	cfg := dtauth.Config{ClientID: "made-up-id"} // the secret's variable was not set

	fmt.Println(cfg.Validate())
	// Output: dtauth: invalid configuration: ClientSecret is empty
}

func ExampleConfig_credentials() {
	dt := dtauthtest.NewServer()
	defer dt.Close()

	cfg := dtauth.Config{
		TokenURL: dt.TokenURL,
		Credentials: func(context.Context) (id, secret string, err error) {
			current := dt.Config() // in a real program, ask your secret store
			return current.ClientID, current.ClientSecret, nil
		},
	}
	client := cfg.Client(context.Background())

	fmt.Println(orderReport(client, dt.ReportURL))
	dt.RotateKeys()
	dt.RevokeTokens()
	fmt.Println(orderReport(client, dt.ReportURL))
	// Output:
	// 200 OK
	// 200 OK
}

// export sets the variables that your shell or container would.
func export(prefix string, cfg dtauth.Config) (undo func()) {
	old := map[string]string{}
	for name, value := range map[string]string{
		"_CLIENT_ID": cfg.ClientID, "_CLIENT_ID_FILE": "", "_CLIENT_SECRET": cfg.ClientSecret, "_CLIENT_SECRET_FILE": "", "_TOKEN_URL": cfg.TokenURL,
	} {
		old[prefix+name] = os.Getenv(prefix + name)
		_ = os.Setenv(prefix+name, value)
	}
	return func() {
		for name, value := range old {
			_ = os.Setenv(name, value)
		}
	}
}

func ExampleConfigFromEnvPrefix() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	defer export("DT_MANAGEMENT", dt.ManagementConfig())() // DT_MANAGEMENT_CLIENT_ID and so on

	cfg, err := dtauth.ConfigFromEnvPrefix("DT_MANAGEMENT")
	if err != nil {
		fmt.Println(err)
		return
	}
	token, err := cfg.Token(context.Background())
	fmt.Println(token.Valid(), err)
	// Output: true <nil>
}

func ExampleConfigFromEnv() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	defer export("DT", dt.Config())()

	cfg, err := dtauth.ConfigFromEnv()
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(orderReport(cfg.Client(context.Background()), dt.ReportURL))
	// Output: 200 OK
}

func ExampleTokenSource_Token() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	source := dt.Config().TokenSource(context.Background())

	for range 3 {
		token, err := source.Token()
		fmt.Println(token.Valid(), err)
	}
	fmt.Println("token requests:", dt.Counts().Token)
	// Output:
	// true <nil>
	// true <nil>
	// true <nil>
	// token requests: 1
}

func ExampleTokenSource_TokenContext() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	source := dt.Config().TokenSource(context.Background())
	resume := dt.StallTokens()

	ctx, cancel := context.WithTimeout(context.Background(), 50*time.Millisecond)
	defer cancel()
	_, err := source.TokenContext(ctx)
	fmt.Println(err)

	resume() // the fetch went on without that caller
	token, err := source.TokenContext(context.Background())
	fmt.Println(token.Valid(), err, dt.Counts().Token)
	// Output:
	// dtauth: stopped waiting for a token: context deadline exceeded
	// true <nil> 1
}

func ExampleTokenSource_Invalidate() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	source := dt.Config().TokenSource(context.Background())
	rejected, err := source.Token()
	if err != nil {
		fmt.Println(err)
		return
	}

	// Suppose that two requests got a 401 with that token.
	for range 2 {
		source.Invalidate(rejected)
		token, err := source.Token()
		fmt.Println(err == nil && token.AccessToken != rejected.AccessToken)
	}
	fmt.Println("token requests:", dt.Counts().Token)
	// Output:
	// true
	// true
	// token requests: 2
}

func ExampleTokenSource_Transport() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	source := dt.Config().TokenSource(context.Background())

	quick := &http.Client{Transport: source.Transport(nil), Timeout: 30 * time.Second}
	patient := &http.Client{Transport: source.Transport(nil), Timeout: time.Hour}

	fmt.Println(orderReport(quick, dt.ReportURL))
	fmt.Println(orderReport(patient, dt.ReportURL))
	fmt.Println("token requests:", dt.Counts().Token)
	// Output:
	// 200 OK
	// 200 OK
	// token requests: 1
}

func Example_errors() {
	dt := dtauthtest.NewServer()
	defer dt.Close()
	cfg := dt.Config()
	cfg.ClientSecret = `"` + cfg.ClientSecret + `"` // pasted with its quotes

	_, err := cfg.Token(context.Background())

	fmt.Println(err)
	fmt.Println(errors.Is(err, dtauth.ErrInvalidClient))
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		fmt.Println(refusal.Response.StatusCode, refusal.ErrorCode)
	}
	// Output:
	// dtauth: token endpoint answered 400 invalid_client: check the keys: the secret has quotes around it
	// true
	// 400 invalid_client
}
