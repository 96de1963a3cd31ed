package textfile

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
)

// Decode turns UTF-8, UTF-16 (with or without a byte-order mark) or marked
// UTF-32 into UTF-8, taking any byte that is not UTF-8 as Windows-1252. CRLF
// and CR become "\n". Binary data is refused.
func Decode(data []byte) (string, error) {
	text, _, err := decode(data)
	return text, err
}

// guess is the first word that holds a byte taken as Windows-1252. Its line is 0 if there is none.
type guess struct {
	line int
	word string
}

func decode(data []byte) (string, guess, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", guess{}, errors.New("it is a workbook or an archive, not text; save it as text or CSV")
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil {
			return "", guess{}, err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", guess{}, errors.New("it holds binary data, not text")
	}
	text, first := narrow(data)
	var guessed guess
	if first >= 0 {
		const separators = " \t\r\n,;:\"[]{}"
		start := strings.LastIndexAny(text[:first], separators) + 1
		end := first + strings.IndexAny(text[first:]+" ", separators)
		guessed = guess{1 + strings.Count(unixLines(text[:first]), "\n"), text[start:end]}
	}
	return unixLines(strings.TrimRight(strings.TrimLeft(text, byteOrderMark), dosEndOfFile)), guessed, nil
}

func unixLines(text string) string {
	for _, end := range []string{"\r\r\n", "\r\n", "\r"} {
		text = strings.ReplaceAll(text, end, "\n")
	}
	return text
}

// wideEncoding recognises UTF-16 and UTF-32 by their mark, or UTF-16 by the
// zero half of its ASCII characters. It returns nil for anything else.
func wideEncoding(data []byte) encoding.Encoding {
	head := data[:min(len(data), 4096)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostly := func(side int) bool { return zeros[side] > len(head)/8 && zeros[side] > 4*zeros[1-side] }
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xff\xfe\x00\x00"), marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case marked("\xff\xfe"), marked("\xfe\xff"), mostly(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case mostly(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// narrow decodes byte by byte, so that a UTF-8 file with one pasted
// Windows-1252 character keeps the rest. It also returns the offset of the
// first such character, or -1.
func narrow(data []byte) (string, int) {
	if utf8.Valid(data) {
		return string(data), -1
	}
	first := -1
	var text strings.Builder
	text.Grow(len(data))
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
			if first < 0 {
				first = text.Len()
			}
		}
		text.WriteRune(r)
		data = data[size:]
	}
	return text.String(), first
}
