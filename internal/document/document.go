// Package document reads YAML and JSON strictly and within limits. Every error
// says where it is, as file:line:column.
package document

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/duplex/duplex/internal/textfile"
)

// Limits on a document.
const (
	MaxBytes  = 64 << 20
	MaxDepth  = 32
	MaxValues = 8_000_000 // with every alias expanded
	MaxNodes  = 1_000_000 // values outside long [...] lists of numbers and flat {...} mappings, which cost far more memory
)

// Read parses the YAML or JSON file at path.
func Read(path string) (*Node, error) {
	text, err := textfile.Read(path, MaxBytes)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse parses decoded text, which errors call name.
func Parse(name, text string) (*Node, error) {
	source := &source{name: name}
	if strings.IndexAny(strings.TrimSpace(text), "{/") == 0 {
		if data := []byte(text); json.Valid(data) {
			return parseJSON(source, text)
		} else if strings.EqualFold(filepath.Ext(name), ".json") {
			return nil, jsonSyntaxError(source, text, data)
		}
	}
	return parseYAML(source, text)
}

// CheckSize returns an error if Parse would refuse the text for its size. It is
// far cheaper than Parse for YAML.
func CheckSize(name, text string) error {
	if len(text) > MaxBytes {
		return fmt.Errorf("%s: larger than the limit of %d MiB", name, MaxBytes>>20)
	}
	s := &source{name: name}
	if json.Valid([]byte(text)) {
		_, err := parseJSON(s, text)
		return err
	}
	blanked, _, err := lift(s, text, func(position) bool { return true })
	if err == nil && entryMarks(blanked) > MaxNodes {
		return s.tooManyNodes()
	}
	return err
}

// source is what the nodes of one document share.
type source struct{ name string }

// position is a line and a column in characters, both from 1.
type position struct{ line, column int32 }

func (p position) after(text string) position {
	for _, r := range text {
		p.column++
		if r == '\n' {
			p = position{p.line + 1, 1}
		}
	}
	return p
}

func (s *source) errorf(at position, format string, args ...any) error {
	return fmt.Errorf("%s:%d:%d: %w", s.name, at.line, at.column, fmt.Errorf(format, args...))
}

func (s *source) tooDeep(at position) error {
	return s.errorf(at, "nested deeper than the limit of %d levels", MaxDepth)
}

func (s *source) tooManyValues(at position) error {
	return s.errorf(at, "more values than the limit of %d, counting what aliases stand for", MaxValues)
}

func (s *source) tooManyNodes() error {
	return fmt.Errorf("%s: more entries than the limit of %d, or of %d in numbers written as [1, 2, ...] or {a: 1, b: 2, ...}",
		s.name, MaxNodes, MaxValues)
}
