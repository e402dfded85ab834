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
// memory while it downloads a large report to a file.
func BenchmarkPeakMemory(b *testing.B) {
	program, file := filepath.Join(b.TempDir(), "report"), filepath.Join(b.TempDir(), "report.csv")
	out, err := exec.CommandContext(b.Context(), "go", "build", "-o", program, ".").CombinedOutput()
	require.NoError(b, err, string(out))
	megabyte := bytes.Repeat([]byte("2024-01-01,JAPAN,12\n"), 1e6/20)

	for _, size := range []int{1, 100, 1000} {
		b.Run(fmt.Sprint("report=", size, "MB"), func(b *testing.B) {
			srv := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				if r.Method == http.MethodPost { // the token and the order alike
					fmt.Fprintf(w, `{"accessToken":"t","url":"http://%s/r.csv"}`, r.Host)
					return
				}
				w.Header().Set("Content-Length", strconv.Itoa(size*len(megabyte)))
				for range size {
					_, _ = w.Write(megabyte)
				}
			}))
			defer srv.Close()

			var peakKiB float64
			for b.Loop() {
				cmd := exec.CommandContext(b.Context(), program, "-o", file)
				cmd.Env = []string{"DT_CLIENT_ID=made-up", "DT_CLIENT_SECRET=made-up", "DT_TOKEN_URL=" + srv.URL}
				out, err := cmd.CombinedOutput()
				require.NoError(b, err, string(out))
				info, err := os.Stat(file)
				require.NoError(b, err)
				require.EqualValues(b, size*len(megabyte), info.Size())
				peakKiB = max(peakKiB, float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss))
			}
			b.ReportMetric(peakKiB*1024/1e6, "peak-MB")
		})
	}
}
