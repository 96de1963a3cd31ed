package main

import (
	"compress/gzip"
	"io"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/solver/problem"
)

func convertCommand() *cli.Command {
	return &cli.Command{
		Name:      "convert",
		Usage:     "turn a problem into MPS, LP, YAML or JSON",
		ArgsUsage: "PROBLEM",
		Description: `The output's name gives its format: .mps (free format), .lp, .yaml or .json,
with .gz after it to compress. MPS and LP cannot hold random rows, so a problem
with any is refused. Names that they cannot hold are changed, with a warning.

Example:
  duplex convert bakery.lp -o bakery.json`,
		Flags:  []cli.Flag{outputFlag("write `FILE`")},
		Action: convert,
	}
}

func convert(c *cli.Context) error {
	args, err := arguments(c, "PROBLEM")
	if err != nil {
		return err
	}
	path := c.String("output")
	if path == "" {
		return usagef("convert needs -o FILE (see \"duplex convert --help\")")
	}
	write := problemWriterFor(path)
	if write == nil {
		return usagef("cannot tell the format of %s: end its name in .mps, .lp, .yaml or .json", path)
	}
	p, _, err := loadProblem(c, args[0])
	if err != nil {
		return err
	}
	if err := checkOutputs(p.Sources, path); err != nil {
		return err
	}
	return saveProblem(c, p, path, write)
}

// problemWriter writes a problem in one format, and returns warnings.
type problemWriter func(*problem.Problem, io.Writer) ([]string, error)

func writeProblemYAML(p *problem.Problem, w io.Writer) ([]string, error) { return nil, p.WriteYAML(w) }
func writeProblemJSON(p *problem.Problem, w io.Writer) ([]string, error) { return nil, p.WriteJSON(w) }

// formatOf returns the extension that gives a file's format, and whether .gz follows it.
func formatOf(path string) (extension string, gzipped bool) {
	name, gzipped := strings.CutSuffix(strings.ToLower(path), ".gz")
	return filepath.Ext(name), gzipped
}

// problemWriterFor returns the writer that a file's name asks for, or nil.
func problemWriterFor(path string) problemWriter {
	extension, _ := formatOf(path)
	return map[string]problemWriter{
		".mps": (*problem.Problem).WriteMPS, ".lp": (*problem.Problem).WriteLP,
		".yaml": writeProblemYAML, ".yml": writeProblemYAML, ".json": writeProblemJSON,
	}[extension]
}

// saveProblem writes the file whole, or not at all. It warns of one that is too large to read back.
func saveProblem(c *cli.Context, p *problem.Problem, path string, write problemWriter) error {
	var text strings.Builder
	warnings, err := write(p, &text)
	if err != nil {
		return usagef("cannot write %s: %w", path, err)
	}
	extension, gzipped := formatOf(path)
	if isDocument := extension != ".mps" && extension != ".lp"; isDocument || text.Len() > document.MaxBytes {
		if err := document.CheckSize(path, text.String()); err != nil {
			warn(c, "duplex cannot read this file back: "+err.Error())
		}
	}
	for _, warning := range warnings {
		warn(c, path+": "+warning)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		if !gzipped {
			_, err := io.WriteString(w, text.String())
			return err
		}
		packed := gzip.NewWriter(w)
		if _, err := io.WriteString(packed, text.String()); err != nil {
			return err
		}
		return packed.Close()
	})
}
