//go:build unix

package textfile

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestPipesAndDevices(t *testing.T) {
	if _, err := Read("/dev/zero", 1<<20); err == nil {
		t.Error("/dev/zero was read")
	}
	path := filepath.Join(t.TempDir(), "fifo")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	if text, err := Read(path, 8); text != "" || err != nil {
		t.Errorf("a pipe with no writer gave %q, %v", text, err)
	}
	if _, err := ReadRegular(path, 8); err == nil {
		t.Error("ReadRegular took a pipe")
	}
	writer, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer writer.Close()
	if _, err := writer.WriteString("more than eight bytes, and no end"); err != nil {
		t.Fatal(err)
	}
	if _, err := Read(path, 8); err == nil || !strings.Contains(err.Error(), "limit") {
		t.Errorf("an endless pipe gave %v", err)
	}
}
