package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestDecodeGivesTheSameText(t *testing.T) {
	const want = "name: Möbel €\nκ: 1\n"
	for name, e := range map[string]encoding.Encoding{
		"UTF-8":         unicode.UTF8,
		"UTF-8, marked": unicode.UTF8BOM,
		"LE, marked":    unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"BE, marked":    unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"LE":            unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"BE":            unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32":        utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":  charmap.Windows1252,
	} {
		want := want
		if e == charmap.Windows1252 {
			want = strings.ReplaceAll(want, "κ", "µ")
		}
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := e.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Decode(data); got != want || err != nil {
				t.Errorf("%s with %q: got %q, %v", name, end, got, err)
			}
		}
	}
	if got, _ := Decode([]byte("κ \xf6")); got != "κ ö" {
		t.Errorf("one stray byte: got %q", got)
	}
}

func TestReadRefuses(t *testing.T) {
	dir := t.TempDir()
	for content, want := range map[string]string{
		"123456789":     "larger than the limit of 8 bytes",
		"PK\x03\x04":    "workbook",
		"\x00\x00\x01a": "binary",
	} {
		path := filepath.Join(dir, "file")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path, 8); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), path) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
	if _, err := Read(dir, 8); err == nil || !strings.Contains(err.Error(), "folder") {
		t.Errorf("a folder: got %v", err)
	}
	if _, err := Read(filepath.Join(dir, "absent"), 8); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: got %v", err)
	}
}

func TestGzip(t *testing.T) {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(strings.Repeat("a\r\n", 1000) + "x,M\xf6bel,y"))
	_ = w.Close()
	load := func(data []byte, limit int64) (Text, error) {
		path := filepath.Join(t.TempDir(), "f")
		if err := os.WriteFile(path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		return Load(path, limit)
	}
	text, err := load(packed.Bytes(), 4000)
	if warnings := strings.Join(text.Warnings, ""); !strings.HasSuffix(text.Content, "a\nx,Möbel,y") || !strings.Contains(warnings, "f:1001: ") || !strings.Contains(warnings, `"Möbel"`) {
		t.Errorf("got %q, %v", text.Warnings, err)
	}
	if _, err := load(packed.Bytes(), 3000); err == nil || !strings.Contains(err.Error(), "expanded it, it is larger than the limit of 3000 bytes") {
		t.Errorf("past the limit: %v", err)
	}
	if _, err := load(packed.Bytes()[:packed.Len()-4], 4000); err == nil || !strings.Contains(err.Error(), "cut short") {
		t.Errorf("cut short: %v", err)
	}
}
