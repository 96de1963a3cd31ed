// Package testenv finds what some tests need and a fresh checkout lacks. A test
// that misses something is skipped, or fails if the variable CI is "true".
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Tool returns the path of a program.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(t, name+" is not installed")
	}
	return path
}

// Shared returns the path of a file or folder under $DUPLEX_SHARED, which holds
// test material that is not part of the project.
func Shared(t testing.TB, path string) string {
	t.Helper()
	root := os.Getenv("DUPLEX_SHARED")
	if root == "" {
		missing(t, "DUPLEX_SHARED does not name the folder that holds "+path)
	}
	return File(t, filepath.Join(root, filepath.FromSlash(path)))
}

// File returns the path of a file or folder that another package installs.
func File(t testing.TB, path string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		missing(t, err.Error())
	}
	return path
}

// Count returns how many cases a test is to try: all if DUPLEX_LONG is set, and otherwise few.
func Count[N int | uint64](few, all N) N {
	if os.Getenv("DUPLEX_LONG") != "" {
		return all
	}
	return few
}

func missing(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatal(why)
	}
	t.Skip(why)
}
