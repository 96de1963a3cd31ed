package problem

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/textfile"
	"github.com/duplex/duplex/solver/problem/internal/lpfile"
)

// Load reads and validates a problem file, and the model and samples that it
// names. The file is YAML, JSON, MPS or CPLEX LP, plain or gzipped. A problem
// with no name takes the file's. Errors give the file, the line and the cause.
//
// Every row has an entry for every variable, unless that would take more than
// 8,000,000 entries in all; the rows then stay as [LoadSparse] returns them.
func Load(path string) (*Problem, error) {
	p, _, err := LoadSparse(path)
	if err != nil {
		return nil, err
	}
	p.densify()
	return p, nil
}

// LoadSparse is Load in time and memory that follow the number of non-zeros: a
// row that the file gives by name has its Columns set. It also returns
// warnings, where the file could be read in another way.
func LoadSparse(path string) (*Problem, []string, error) {
	text, err := textfile.Load(path, document.MaxBytes)
	if err != nil {
		return nil, nil, err
	}
	p, warnings, err := parse(path, text.Content)
	return p, append(text.Warnings, warnings...), err
}

func parse(path, text string) (*Problem, []string, error) {
	if read := modelReaderFor(path, text); read != nil {
		return readModel(read, path, text)
	}
	root, err := document.Parse(path, text)
	if err != nil {
		return nil, nil, err
	}
	return decode(path, root)
}

type modelReader func(file, text string) (*lpfile.Model, []string, error)

// How the formats start, after any comments.
var (
	mpsStart = regexp.MustCompile(`(?i)^(\s|\*.*\n)*(NAME|ROWS|OBJSENSE)([ \t]*\n|[ \t]+[^:\s])`)
	lpStart  = regexp.MustCompile(`(?i)^\s*(\\|(min|max)(imi[sz]e|imum)?\s+[^:\s])`)
)

// modelReaderFor returns the reader of an MPS or LP file, or nil for any other.
// A file whose name does not say, such as a pipe, is known by how it starts.
func modelReaderFor(path, text string) modelReader {
	const headBytes = 64 << 10
	text = text[:min(len(text), headBytes)]
	switch extension := strings.ToLower(filepath.Ext(withoutGzip(path))); {
	case extension == ".mps":
		return lpfile.ReadMPS
	case extension == ".lp":
		return lpfile.ReadLP
	case extension == ".yaml", extension == ".yml", extension == ".json":
		return nil
	case mpsStart.MatchString(text):
		return lpfile.ReadMPS
	case lpStart.MatchString(text):
		return lpfile.ReadLP
	}
	return nil
}

func withoutGzip(path string) string {
	if extension := filepath.Ext(path); strings.EqualFold(extension, ".gz") {
		return strings.TrimSuffix(path, extension)
	}
	return path
}

// stem returns a file's name without its folder and extensions.
func stem(path string) string {
	name := filepath.Base(withoutGzip(path))
	return strings.TrimSuffix(name, filepath.Ext(name))
}

// densify gives every row an entry for every variable, if the limits allow it.
func (p *Problem) densify() {
	n, entries := p.Size(), p.Objective.entries()
	for k := range p.Constraints {
		row := &p.Constraints[k]
		entries += n
		if row.Variance != nil {
			entries += n
		}
		if row.Covariance != nil {
			entries += n * min(n, maxCovariance)
		}
		if entries > maxEntries || row.Covariance != nil && n > maxCovariance {
			return
		}
	}
	for k := range p.Constraints {
		if row := &p.Constraints[k]; row.Columns != nil {
			row.Moments = row.Dense(n)
		}
	}
}
