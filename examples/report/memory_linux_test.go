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

	"github.com/stretchr/testify/require"
)

// BenchmarkPeakMemory runs the real program, and reports its peak resident
// memory while it downloads a report of 1 GB to a file.
func BenchmarkPeakMemory(b *testing.B) {
	program, file := filepath.Join(b.TempDir(), "report"), filepath.Join(b.TempDir(), "report.csv")
	out, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, ".").CombinedOutput()
	require.NoError(b, err, string(out))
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
			const size = 1000
			megabyte := tc.megabyte
			srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodPost { // the token and the order alike
					fmt.Fprintf(w, `{"accessToken":"t","url":"http://%s/r.csv"}`, r.Host)
					return
				}
				w.Header().Set("Content-Length", strconv.Itoa(len(tc.start)+size*len(megabyte)))
				_, _ = fmt.Fprint(w, tc.start)
				for range size {
					_, _ = w.Write(megabyte)
				}
			}))
			defer srv.Close()

			var peakKiB float64
			for b.Loop() {
				cmd := exec.CommandContext(b.Context(), program, tc.flag, "-o", file)
				cmd.Env = []string{"DT_CLIENT_ID=made-up", "DT_CLIENT_SECRET=made-up", "DT_TOKEN_URL=" + srv.URL}
				out, err := cmd.CombinedOutput()
				require.NoError(b, err, string(out))
				info, err := os.Stat(file)
				require.NoError(b, err)
				require.EqualValues(b, len(tc.start)+size*len(megabyte)+tc.added, info.Size())
				peakKiB = max(peakKiB, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
			}
			b.ReportMetric(peakKiB*1024/1e6, "peak-MB")
		})
	}
}
