package testkit

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/tls"
	"crypto/x509"
	"math/big"
	"net/url"
	"testing"

	"github.com/stretchr/testify/require"
)

// UnusableCertificates returns the configs of servers whose certificates crypto/tls refuses
// before it verifies them, each under a part of the client's error.
func UnusableCertificates(t *testing.T) map[string]*tls.Config {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	require.NoError(t, err)
	issue := func(public crypto.PublicKey, names ...*url.URL) []byte {
		template := &x509.Certificate{SerialNumber: big.NewInt(0x7f123456), URIs: names}
		der, err := x509.CreateCertificate(rand.Reader, template, template, public, key)
		require.NoError(t, err)
		return der
	}
	damaged := func(part, with string) []byte {
		return bytes.Replace(issue(key.Public()), []byte(part), []byte(with), 1)
	}
	presenting := func(der []byte) *tls.Config {
		config := &tls.Config{Certificates: []tls.Certificate{{Certificate: [][]byte{der}, PrivateKey: key}}}
		// httptest would parse a certificate that it could see.
		return &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) { return config, nil }}
	}

	const serial, negativeSerial = "\x7f\x12\x34\x56", "\x8f\x12\x34\x56"
	const keyKind, unknownKeyKind = "\x2a\x86\x48\xce\x3d\x02\x01", "\x2a\x86\x48\xce\x3d\x02\x7f"
	hugeKey := &rsa.PublicKey{N: new(big.Int).SetBit(big.NewInt(1), 9000, 1), E: 65537}
	return map[string]*tls.Config{
		"negative serial number":         presenting(damaged(serial, negativeSerial)),
		"unsupported type of public key": presenting(damaged(keyKind, unknownKeyKind)),
		"RSA key larger than":            presenting(issue(hugeKey)),
		"cannot parse URI":               presenting(issue(key.Public(), &url.URL{Opaque: "10.0.0.1:443"})),
	}
}
