package netfault

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"regexp"
	"strings"
)

// IsLasting reports whether trying again cannot cure err: either side refused the other's
// certificate, or an https URL led to plain HTTP. The other side may be a proxy.
func IsLasting(err error) bool {
	if s, ok := errors.AsType[*standIn](err); ok && s.isLasting {
		return true
	}
	return refusedTheirCertificate(err) || refusedOurCertificate(err) || metPlainHTTP(err)
}

// crypto/tls gives no type to a certificate that it cannot parse, or whose key is too
// large or of an unknown kind.
var unusableCertificate = regexp.MustCompile(`tls: (failed to parse certificate|server sent certificate|server's certificate)`)

func refusedTheirCertificate(err error) bool {
	return isA[*tls.CertificateVerificationError](err) || isA[x509.UnknownAuthorityError](err) ||
		isA[x509.HostnameError](err) || isA[x509.CertificateInvalidError](err) ||
		unusableCertificate.MatchString(err.Error())
}

func refusedOurCertificate(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	switch {
	case !ok:
		return false
	case op.Op == "remote error":
		return strings.Contains(op.Error(), "certificate") // TLS alerts have no exported type
	default:
		return refusedOurCertificate(op.Err) // a proxy's alert comes inside another OpError
	}
}

// metPlainHTTP also makes the test that http.Client does for ErrSchemeMismatch, since that
// misses an error which is wrapped, as a proxy's always is.
func metPlainHTTP(err error) bool {
	record, _ := errors.AsType[tls.RecordHeaderError](err)
	return string(record.RecordHeader[:]) == "HTTP/" || errors.Is(err, http.ErrSchemeMismatch)
}
