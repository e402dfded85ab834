package dtauthtest

import (
	"encoding/json"
	"fmt"
	"io"
	"mime"
	"net/http"
)

// quote returns s as a JSON string.
func quote(s string) string {
	b, _ := json.Marshal(s) // a string always marshals
	return string(b)
}

func writeJSON(w http.ResponseWriter, status int, body string) {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_, _ = w.Write([]byte(body))
}

func writeError(w http.ResponseWriter, status int, text string) {
	writeJSON(w, status, `{"error":`+quote(text)+`}`)
}

// requirePOST answers 405, and returns false, to any other method.
func requirePOST(w http.ResponseWriter, r *http.Request) bool {
	if r.Method != http.MethodPost {
		w.Header().Set("Allow", http.MethodPost)
		http.Error(w, "Method Not Allowed", http.StatusMethodNotAllowed)
	}
	return r.Method == http.MethodPost
}

// writeFault answers as DT does for 400, with the given code, and 500, and
// otherwise as a proxy does.
func writeFault(w http.ResponseWriter, status int, code string) {
	switch status {
	case http.StatusBadRequest:
		writeError(w, status, code)
	case http.StatusInternalServerError:
		writeError(w, status, "internal_server_error")
	default:
		w.Header().Set("Content-Type", "text/html")
		w.WriteHeader(status)
		_, _ = fmt.Fprintf(w, "<html><body><h1>%d %s</h1></body></html>\n", status, http.StatusText(status))
	}
}

// jsonBody returns the request's body, or nil unless it is labelled as JSON.
func jsonBody(w http.ResponseWriter, r *http.Request) []byte {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, 1<<20))
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); err != nil || kind != "application/json" {
		return nil
	}
	return body
}
