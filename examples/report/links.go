package main

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
)

// descriptors matches the directories that list a process's open files.
var descriptors = regexp.MustCompile(`^(/dev|/proc/\d+(/task/\d+)?)/fd$`)

// followLinks returns the name that path leads to, which need not exist yet. It
// stops at a descriptor, such as /dev/fd/3: that names a stream which someone
// else opened, not the file behind it.
func followLinks(path string) (target string, isDescriptor bool, err error) {
	const maxLinks = 255 // more must be a loop
	for range maxLinks {
		dir, name := filepath.Split(path)           // not Dir, which would resolve ".." before links
		dir, err = filepath.EvalSymlinks(dir + ".") // the dot, since dir may be empty
		if err != nil {
			return "", false, err
		}
		path = filepath.Join(dir, name)
		if abs, _ := filepath.Abs(dir); descriptors.MatchString(abs) {
			return path, true, nil
		}
		next, err := os.Readlink(path)
		if err != nil {
			return path, false, nil // not a link
		}
		if !filepath.IsAbs(next) {
			next = dir + string(filepath.Separator) + next // not Join, which also resolves ".."
		}
		path = next
	}
	return "", false, errors.New("too many links")
}
