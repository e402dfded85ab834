package main

import (
	"bytes"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

// These run the real program, while it downloads a large report to a file.

// BenchmarkPeakMemory reports the peak resident memory for a report of 1 GB.
func BenchmarkPeakMemory(b *testing.B) {
	program := build(b)
	rows := bytes.Repeat([]byte("2024-01-01,JP,-1,2,3\n"), 1_000_000/21)

	for _, tc := range []struct {
		name, start, flag string
		megabyte          []byte
		added             int // apostrophes
	}{
		{"rows", header, "-raw=false", rows, 0},
		{"raw", header, "-raw", rows, 0},
		{"one-cell", header + "-", "-raw=false", bytes.Repeat([]byte("1"), 1e6), 1},
	} {
		b.Run(tc.name, func(b *testing.B) {
			large := serveLarge(b, tc.start, tc.megabyte, 1000)
			var peakKiB float64
			for b.Loop() {
				ended := large.download(b, program, tc.flag, tc.added)
				peakKiB = max(peakKiB, float64(ended.SysUsage().(*syscall.Rusage).Maxrss))
			}
			b.ReportMetric(peakKiB*1024/1e6, "peak-MB")
		})
	}
}

// BenchmarkFormulaGuard reports the program's CPU time for 160 MB of ordinary rows, as a
// multiple of that with -raw.
func BenchmarkFormulaGuard(b *testing.B) {
	program := build(b)
	var megabyte []byte
	for i := 0; len(megabyte) < 1e6; i++ {
		country := []string{"GERMANY", "JAPAN", "UNITED STATES", `"KOREA, REPUBLIC OF"`}[i%4]
		megabyte = fmt.Appendf(megabyte, "2024-01-%02d,%s,%d.%02d,%d,%d\n", 1+i%28, country, i%997, i%100, i*7%100003, i%1009)
	}
	large := serveLarge(b, header, megabyte, 160)
	cpu := func(flag string) time.Duration {
		ended := large.download(b, program, flag, 0)
		return ended.UserTime() + ended.SystemTime()
	}

	var guarded, raw time.Duration
	for b.Loop() {
		guarded += cpu("-raw=false")
		raw += cpu("-raw")
	}
	b.ReportMetric(float64(guarded)/float64(raw), "times-raw")
}

func build(b *testing.B) (program string) {
	program = filepath.Join(b.TempDir(), "report")
	out, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, ".").CombinedOutput()
	require.NoError(b, err, string(out))
	return program
}

// A largeReport is a DT on loopback, with one report.
type largeReport struct {
	url, file string
	size      int
}

func serveLarge(b *testing.B, start string, megabyte []byte, megabytes int) largeReport {
	size := len(start) + megabytes*len(megabyte)
	srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodPost { // the token and the order alike
			fmt.Fprintf(w, `{"accessToken":"t","url":"http://%s/r.csv"}`, r.Host)
			return
		}
		w.Header().Set("Content-Length", strconv.Itoa(size))
		_, _ = fmt.Fprint(w, start)
		for range megabytes {
			_, _ = w.Write(megabyte)
		}
	}))
	b.Cleanup(srv.Close)
	return largeReport{url: srv.URL, file: filepath.Join(b.TempDir(), "report.csv"), size: size}
}

// download runs the program, and requires a file with so many apostrophes added.
func (r largeReport) download(b *testing.B, program, flag string, added int) *os.ProcessState {
	cmd := exec.CommandContext(b.Context(), program, flag, "-o", r.file)
	cmd.Env = []string{"DT_CLIENT_ID=made-up", "DT_CLIENT_SECRET=made-up", "DT_TOKEN_URL=" + r.url}
	out, err := cmd.CombinedOutput()
	require.NoError(b, err, string(out))
	info, err := os.Stat(r.file)
	require.NoError(b, err)
	require.EqualValues(b, r.size+added, info.Size())
	require.NoError(b, os.Remove(r.file)) // or the next run would pay for replacing it
	return cmd.ProcessState
}
