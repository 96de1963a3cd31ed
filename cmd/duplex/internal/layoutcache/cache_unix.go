//go:build unix

package layoutcache

import (
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// room is more bytes than the cache takes.
const room = 10 << 20

func init() {
	own, set := os.LookupEnv("TMPDIR")
	folder := filepath.Join(os.TempDir(), "duplex-cache-"+strconv.Itoa(os.Getuid()))
	if !private(folder) || !filled(folder) && !hasRoom(folder) {
		folder = os.DevNull
	}
	os.Setenv("TMPDIR", folder)
	restore = func() {
		if os.Unsetenv("TMPDIR"); set {
			os.Setenv("TMPDIR", own)
		}
	}
}

func private(folder string) bool {
	_ = os.Mkdir(folder, 0o700) // what is there afterwards decides
	info, err := os.Lstat(folder)
	if err != nil {
		return false
	}
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Getuid() && info.IsDir() && info.Mode().Perm() == 0o700
}

func filled(folder string) bool {
	// The cache is one file, named by a hash; while it is written it ends in .tmp.
	files, _ := filepath.Glob(filepath.Join(folder, "go-graphviz", "*", "*[0-9a-f]"))
	return len(files) > 0
}

func hasRoom(folder string) bool {
	file, err := os.CreateTemp(folder, "room")
	if err != nil {
		return false
	}
	defer os.Remove(file.Name())
	_, err = file.Write(make([]byte, room))
	return file.Close() == nil && err == nil
}
