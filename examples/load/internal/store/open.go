package store

import (
	"errors"
	"path/filepath"
	"strings"
)

// Open takes a postgres:// URL or the full path of a SQLite file, and does not connect yet. Its
// errors repeat no part of the URL, which may hold a password.
func Open(url string) (DB, error) {
	url = strings.TrimSpace(url)
	switch {
	case strings.HasPrefix(url, "postgres://"), strings.HasPrefix(url, "postgresql://"):
		return openPostgres(url)
	case filepath.IsAbs(url) && !strings.Contains(url, "?"):
		return openSQLite(url)
	}
	// A relative path would be another file for each folder that the job starts in.
	return DB{}, errors.New("want a postgres:// URL, or the full path of a SQLite file with no ? in it")
}
