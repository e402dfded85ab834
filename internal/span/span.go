// Package span reads a length of time that a server states, for tokens and orders alike.
package span

import (
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"
)

// maxSeconds is 68 years. Longer spans are cut to this, so that nothing overflows.
const maxSeconds = math.MaxInt32

// Seconds reads a positive decimal number of seconds. Anything else gives 0.
func Seconds(s string) time.Duration {
	s = strings.TrimSpace(s)
	if strings.Trim(s, "0123456789+-.eE") != "" {
		return 0 // ParseFloat would also take "Inf", "NaN" and hexadecimal
	}
	n, _ := strconv.ParseFloat(s, 64) // 0 if malformed, infinite if out of range
	if n <= 0 {
		return 0
	}
	return time.Duration(min(n, maxSeconds) * float64(time.Second))
}

// RetryAfter reads Retry-After in either of its forms. A date is set against
// the server's own clock where it gives one.
func RetryAfter(h http.Header) time.Duration {
	value := h.Get("Retry-After")
	until, err := http.ParseTime(value)
	if err != nil {
		return Seconds(value)
	}
	now, err := http.ParseTime(h.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return max(0, until.Sub(now))
}
