package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func TestAFailedBatchChangesNothing(t *testing.T) {
	dir := t.TempDir()
	first := filepath.Join(dir, "first")
	if err := Write(first, text("earlier")); err != nil {
		t.Fatal(err)
	}
	var b Batch
	broken := errors.New("broken")
	if err := b.Add(first, text("later")); err != nil {
		t.Fatal(err)
	}
	if err := b.Add(filepath.Join(dir, "second"), func(io.Writer) error { return broken }); !errors.Is(err, broken) {
		t.Fatalf("error %v, want the writer's", err)
	}
	b.Discard()
	content, _ := os.ReadFile(first)
	if entries, _ := os.ReadDir(dir); string(content) != "earlier" || len(entries) != 1 {
		t.Errorf("the folder holds %v, and the first file %q", entries, content)
	}
}

func TestErrorsNameTheUsersFile(t *testing.T) {
	cases := map[string]string{t.TempDir(): "folder", filepath.Join(t.TempDir(), "missing", "out"): "missing"}
	if _, err := os.Stat("/dev/full"); err == nil {
		cases["/dev/full"] = "no space left"
	}
	for path, cause := range cases {
		err := Write(path, text("x"))
		if err == nil || !strings.HasPrefix(err.Error(), "cannot write "+path+": ") || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: error %v", path, err)
		}
	}
}

func TestALinkIsWrittenThrough(t *testing.T) {
	dir := t.TempDir()
	target, link := filepath.Join(dir, "target"), filepath.Join(dir, "link")
	if err := errors.Join(Write(target, text("earlier")), os.Symlink(target, link)); err != nil {
		t.Skip(err)
	}
	if err := Write(link, text("later")); err != nil {
		t.Fatal(err)
	}
	if content, _ := os.ReadFile(target); string(content) != "later" {
		t.Errorf("the target holds %q", content)
	}
}
