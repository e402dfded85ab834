package testkit

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing/iotest"
)

// These make the steps of a file host in memory, for [Play].

// Served answers as FileHost does.
func Served(text string) RoundTripFunc {
	host := FileHost(text)
	return func(r *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		host(recorder, r)
		return deliver(r, recorder.Result())
	}
}

// Edited changes each response of a step.
func Edited(step RoundTripFunc, edit func(*http.Response)) RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		resp, err := step(r)
		if err == nil {
			edit(resp)
		}
		return resp, err
	}
}

// WithField sets a header field in each response of a step.
func WithField(step RoundTripFunc, name, value string) RoundTripFunc {
	return Edited(step, func(resp *http.Response) { resp.Header.Set(name, value) })
}

// WithLength makes each response of a step claim a length.
func WithLength(step RoundTripFunc, length int64) RoundTripFunc {
	return Edited(step, func(resp *http.Response) { resp.ContentLength = length })
}

// Chunked makes each response of a step come in chunks, with no length.
func Chunked(step RoundTripFunc) RoundTripFunc {
	return Edited(step, func(resp *http.Response) { resp.ContentLength, resp.TransferEncoding = -1, []string{"chunked"} })
}

// HungUp makes each response of a step one that only a hang-up ends, as net/http gives it.
func HungUp(step RoundTripFunc) RoundTripFunc {
	return Edited(Unframed(step), func(resp *http.Response) { resp.Close = true })
}

// Unframed is HungUp without Close, as from a mock or from a layer that drops that field.
func Unframed(step RoundTripFunc) RoundTripFunc {
	return Edited(step, func(resp *http.Response) { resp.ProtoMajor, resp.ContentLength = 1, -1 })
}

// Ending ends a body with err after n bytes, which may come in the same Read.
func Ending(step RoundTripFunc, n int, err error) RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		return Edited(step, func(resp *http.Response) {
			resp.Body = newBody(r, iotest.DataErrReader(io.MultiReader(io.LimitReader(resp.Body, int64(n)), iotest.ErrReader(err))))
		})(r)
	}
}

// Stalling sends n bytes of a body, and then nothing.
func Stalling(step RoundTripFunc, n int) RoundTripFunc {
	return func(r *http.Request) (*http.Response, error) {
		return Edited(step, func(resp *http.Response) {
			resp.Body = newStallingBody(r, io.LimitReader(resp.Body, int64(n)))
		})(r)
	}
}

// Numbered returns a report whose Clicks count up from 0, and whose Date is label.
func Numbered(label string, rows int) string {
	var text strings.Builder
	text.WriteString("Date,Clicks\n")
	for i := range rows {
		fmt.Fprintf(&text, "%s,%d\n", label, i)
	}
	return text.String()
}
