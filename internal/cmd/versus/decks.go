package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/duplex/duplex/internal/usage"
)

// generate writes the deck of a generated problem of a size such as 25x20.
func (b bench) generate(size string, flags ...string) (deck string, err error) {
	n, k, _ := strings.Cut(size, "x")
	problem, deck := b.path("problem.yaml"), b.path("generated.cir")
	if _, err = usage.Run(b.ctx, b.duplex, "generate", "-n", n, "-k", k, "-o", problem); err == nil {
		_, err = usage.Run(b.ctx, b.duplex, append([]string{"netlist", problem, "-o", deck}, flags...)...)
	}
	return deck, err
}

// vendorParts is a parts file with TI's TL072 and Analog Devices' AD633, given their files.
const vendorParts = `base: standard
opamp:
  model: {file: %q, subcircuit: TL072, pins: [in+, in-, v+, v-, out]}
multiplier:
  model: {file: %q, subcircuit: AD633, pins: [x1, x2, y1, y2, v-, z, out, v+]}
`

// generateWithVendors is generate with the macromodels in a folder.
func (b bench) generateWithVendors(size, folder string) (deck string, err error) {
	if folder, err = filepath.Abs(folder); err != nil {
		return "", err
	}
	parts := b.path("vendor.yaml")
	if err := os.WriteFile(parts, fmt.Appendf(nil, vendorParts, filepath.Join(folder, "TL072.mod"), filepath.Join(folder, "AD633.sub")), 0o666); err != nil {
		return "", err
	}
	return b.generate(size, "--parts", parts)
}
