package dtreport_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/dtauth/dtauth"
	"github.com/dtauth/dtauth/dtauthtest"
	"github.com/dtauth/dtauth/dtreport"
)

// TestMain lets the test binary stand in for a user's program.
func TestMain(m *testing.M) {
	if through := os.Getenv("READ_THROUGH"); through == "" {
		m.Run()
	} else if err := readAndMeasure(context.Background(), through); err != nil {
		log.Fatal(err)
	}
}

// readAndMeasure prints how many bytes or rows it read, and its peak memory in KiB.
func readAndMeasure(ctx context.Context, through string) error {
	cfg, err := dtauth.ConfigFromEnv()
	if err != nil {
		return err
	}
	report, err := dtreport.NewClient(cfg, dtreport.Mediation).Order(ctx, query)
	if err != nil {
		return err
	}
	var n int64
	if through == "Rows" {
		for _, err = range report.Rows(ctx) {
			n++
		}
	} else if f, openErr := report.Open(ctx); openErr == nil {
		n, err = io.Copy(io.Discard, f)
	}
	status, _ := os.ReadFile("/proc/self/status")
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	fmt.Println(n, peak)
	return err
}

// BenchmarkPeakMemory reports a process's peak resident memory while it reads 1 GB.
func BenchmarkPeakMemory(b *testing.B) {
	const rowsInAChunk, chunks = 27778, 1000
	header, chunk := sampleCSV(5, rowsInAChunk) // 1 MB
	dt := dtauthtest.NewServer()
	defer dt.Close()
	fileURL := dt.Handle("/r.csv", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_, _ = io.WriteString(w, header)
		for range chunks {
			_, _ = io.WriteString(w, chunk)
		}
	}))
	dt.Handle("/api/v1/report", http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintf(w, `{"url":%q}`, fileURL) }))
	self, err := os.Executable()
	require.NoError(b, err)

	for through, want := range map[string]int{"Open": len(header) + chunks*len(chunk), "Rows": chunks * rowsInAChunk} {
		b.Run(through, func(b *testing.B) {
			var most int
			for cfg := dt.Config(); b.Loop(); {
				cmd := exec.CommandContext(b.Context(), self)
				cmd.Env = []string{"READ_THROUGH=" + through, "DT_CLIENT_ID=" + cfg.ClientID, "DT_CLIENT_SECRET=" + cfg.ClientSecret, "DT_TOKEN_URL=" + cfg.TokenURL}
				out, err := cmd.CombinedOutput()
				require.NoError(b, err, string(out))
				var n, peakKiB int
				_, err = fmt.Sscan(string(out), &n, &peakKiB)
				require.NoError(b, err)
				require.Equal(b, want, n)
				most = max(most, peakKiB)
			}
			b.ReportMetric(float64(most)*1024/1e6, "peak-MB")
		})
	}
}
