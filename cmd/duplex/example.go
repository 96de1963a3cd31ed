package main

import (
	"bytes"
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/duplex/duplex/internal/atomicfile"
	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/internal/textfile"
)

//go:embed examples
var exampleFiles embed.FS

// example is a bundled problem: examples/NAME.yaml and the files that it names.
type example struct {
	name, about string
	files       []string
}

var examples = []example{
	{name: "profit-7x4", about: "the paper's profit problem, 7 products on 4 machines"},
	{name: "profit-3x2", about: "the same, small enough to read the whole deck"},
	{name: "profit-7x4-d2", about: "uncertain moments (set D2)"},
	{name: "workshop", about: "every kind of row, one from observations", files: []string{"paint-times.csv"}},
	{name: "bakery", about: "an LP file, and the few lines that make it uncertain", files: []string{"bakery.lp"}},
	{name: "cattle-feed", about: "a published minimisation with >= and = rows"},
	{name: "two-optima", about: "two local optima"},
}

func exampleCommand() *cli.Command {
	var list strings.Builder
	for _, e := range examples {
		fmt.Fprintf(&list, "  %-15s%s\n", e.name, e.about)
	}
	return &cli.Command{
		Name:      "example",
		Usage:     "write the bundled problem files",
		ArgsUsage: "[NAME...]",
		Description: "Writes the named problems, or all of them, and prints their paths. It never\nreplaces a file.\n\n" +
			list.String() + "\nExample:\n  duplex example profit-7x4 -o problems",
		Flags:  []cli.Flag{outputFlag("write into the folder `DIR` in place of the current one")},
		Action: writeExamples,
	}
}

func writeExamples(c *cli.Context) error {
	files, err := exampleFileNames(c.Args().Slice())
	if err != nil {
		return err
	}
	folder := filepath.Clean(c.String("output"))
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var batch atomicfile.Batch
	defer batch.Discard()
	for _, file := range files {
		if err := stageExample(&batch, file, filepath.Join(folder, file)); err != nil {
			return err
		}
	}
	if err := batch.Commit(); err != nil {
		return err
	}
	for _, file := range files {
		fmt.Fprintln(c.App.Writer, filepath.Join(folder, file))
	}
	return nil
}

func exampleFileNames(wanted []string) ([]string, error) {
	var names, files []string
	for i, name := range wanted {
		wanted[i] = strings.TrimSuffix(name, ".yaml")
	}
	for _, e := range examples {
		names = append(names, e.name)
		if len(wanted) == 0 || slices.Contains(wanted, e.name) {
			files = slices.Concat(files, []string{e.name + ".yaml"}, e.files)
		}
	}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return nil, usagef("there is no example %s; %s (-o names the folder)", safetext.Quote(name), document.Suggest(name, names))
		}
	}
	return files, nil
}

// stageExample adds a file to the batch unless it is there already, unchanged.
func stageExample(batch *atomicfile.Batch, file, path string) error {
	content, err := exampleFiles.ReadFile("examples/" + file)
	if err != nil {
		return err
	}
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return batch.Add(path, func(w io.Writer) error {
			_, err := w.Write(content)
			return err
		})
	}
	present, err := textfile.ReadRegular(path, document.MaxBytes)
	if err != nil || present != string(bytes.ReplaceAll(content, []byte("\r"), nil)) {
		return usagef("%s exists and is not the bundled file; nothing was written (-o names another folder)", path)
	}
	return nil
}
