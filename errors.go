package dtauth

import "github.com/dtauth/dtauth/internal/fault"

// The errors of DT's token endpoint, for [errors.Is]. An error that matches one
// of them also matches [*golang.org/x/oauth2.RetrieveError] by [errors.As], as
// does any other refusal by the endpoint.
var (
	// ErrInvalidClient means that the keys are unknown, wrong or revoked, or
	// that the account is disabled.
	ErrInvalidClient = fault.ErrInvalidClient

	// ErrInvalidRequest means that DT found the ID or the secret malformed.
	ErrInvalidRequest = fault.ErrInvalidRequest

	// ErrUnsupportedGrantType means that GrantType does not suit TokenURL.
	ErrUnsupportedGrantType = fault.ErrUnsupportedGrantType

	// ErrInternalServer means that the endpoint's last refusal was a fault at DT.
	// A lasting fault may have followed, such as a bad certificate or
	// [ErrInvalidResponse], so test for those first.
	ErrInternalServer = fault.ErrInternalServer
)

// The errors that dtauth finds itself, for [errors.Is].
var (
	// ErrInvalidResponse means that the endpoint reported success, but its
	// reply holds no usable token.
	ErrInvalidResponse = fault.ErrInvalidResponse

	// ErrInvalidConfig means that the Config, or the environment that it is
	// read from, cannot work. Nothing was sent.
	ErrInvalidConfig = fault.ErrInvalidConfig
)
