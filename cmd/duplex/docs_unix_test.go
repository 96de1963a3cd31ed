//go:build unix

package main

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/duplex/duplex/circuit/parts"
	"github.com/duplex/duplex/internal/testenv"
	"github.com/duplex/duplex/solver/problem"
)

// lighter keeps a command's form, and gives it less to do.
var lighter = strings.NewReplacer(
	"go run ./cmd/duplex", "duplex", "\ngo ", "\n: ", "testdata/profit-7x4.yaml", "testdata/problems/profit-3x2.json", "profit-7x4", "profit-3x2",
	"--chips 100", "--chips 2", "--chips 200", "--chips 2", "--chips 400", "--chips 4", "--chips 500", "--chips 2", "--scenarios 1000000", "--scenarios 1000",
	"duplex paper\n", "duplex paper --table 1 --instances 1 --circuits 0\n", "--instances 10", "--instances 1 --circuits 0",
	"--series E96 --fastest", "--series E96 --vary kappa=10us", // sweep's own example searches
	"--ngspice --show x", "--show x", "--ngspice -o", "--ngspice --parts ideal -o", "-o duplex.cir --map", "--level behavioral -o duplex.cir --map",
	"--vary kappa=1us:100us:5 --vary gbw", "--vary kappa=10us:100us:2 --vary gbw=1meg,2meg", "source <(duplex completion bash)", "duplex completion bash",
)

// follow runs blocks of commands in turn, in a folder with the test data.
func follow(t *testing.T, blocks ...string) {
	folder := t.TempDir()
	if err := os.CopyFS(filepath.Join(folder, "testdata"), os.DirFS("../../testdata")); err != nil {
		t.Fatal(err)
	}
	expect(t, folder, "mkdir -p docs/img && duplex example", 0, "")
	for _, block := range blocks {
		for _, tool := range []string{"ngspice", "parallel"} {
			if strings.Contains(block, tool) {
				testenv.Tool(t, tool)
			}
		}
		if data := "dowjones-weekly-returns.csv"; strings.Contains(block, data) {
			block = "cp '" + testenv.Shared(t, "data/"+data) + "' .\n" + block
		}
		expect(t, folder, "set -e; export SLURM_ARRAY_TASK_ID=1 HOME=$PWD"+lighter.Replace("\n"+block), 0, "")
	}
}

func blocksOf(t *testing.T, page, language string) (blocks []string) {
	for _, m := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllStringSubmatch(read(t, page), -1) {
		blocks = append(blocks, m[1])
	}
	return blocks
}

func TestTheManual(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	if len(pages) == 0 {
		t.Fatal("there is no manual")
	}
	for _, page := range append(pages, "../../README.md") {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			for _, link := range regexp.MustCompile(`\]\(([^)#]+)`).FindAllStringSubmatch(read(t, page), -1) {
				if _, err := os.Stat(filepath.Join(filepath.Dir(page), link[1])); err != nil {
					t.Error(err)
				}
			}
			follow(t, blocksOf(t, page, "sh")...)
		})
	}
}

func TestTheManualsFilesLoad(t *testing.T) {
	folder := t.TempDir()
	save := func(text string) string {
		path := filepath.Join(folder, "shown.yaml")
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		return path
	}
	expect(t, folder, "duplex example workshop bakery", 0, "")
	for _, block := range append(blocksOf(t, "../../docs/tutorial.md", "yaml"), blocksOf(t, "../../docs/problems.md", "yaml")...) {
		if _, err := problem.Load(save(block)); err != nil {
			t.Error(err)
		}
	}
	if set, err := parts.Load(save(blocksOf(t, "../../docs/parts.md", "yaml")[0])); err != nil || set.OpAmp.GBW != 600e3 {
		t.Errorf("%+v, %v", set, err)
	}
}

func TestEveryCommandsExample(t *testing.T) {
	for _, command := range commands() {
		t.Run(command.Name, func(t *testing.T) {
			t.Parallel()
			_, example, found := strings.Cut(command.Description, "Example:\n")
			if !found || !strings.Contains(example, "duplex "+command.Name) {
				t.Fatal("its help has no example")
			}
			if command.Name == "sim" {
				example = "duplex netlist profit-7x4.yaml -o duplex.cir\n" + example
			}
			follow(t, example)
		})
	}
}
