// Command versus times the Go engine beside ngspice, and prints the tables of
// docs/performance.md. Run it from the repository's root, on a quiet machine:
//
//	go run ./internal/cmd/versus [-peer NGSPICE] [-vendor FOLDER] [-own 7x4] [-scale 25x20,50x20] [-deck FILE]
//
// The peer is an ngspice with KLU, which races beside the one on the PATH.
//
// With -random it instead compares the Go engine and the ngspice on the PATH on random
// circuits, and fails if the Go engine is wrong or slow on any:
//
//	go run ./internal/cmd/versus -random 1000 [-seed 1] [-keep FOLDER]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/sim/wave"
	"github.com/duplex/duplex/spice"
)

// A programme says what to time.
type programme struct {
	peer, deck, vendor string
	own, scale         []string // sizes
}

// vendorSize is that of the problem whose deck has vendors' models.
const vendorSize = "3x2"

func main() {
	log.SetFlags(0)
	var p programme
	if shared := os.Getenv("DUPLEX_SHARED"); shared != "" {
		p.vendor = filepath.Join(shared, "public-decks", "vendor")
	}
	flag.StringVar(&p.peer, "peer", "", "the path of an ngspice with KLU, such as version 46")
	flag.StringVar(&p.vendor, "vendor", p.vendor, "a folder with TL072.mod and AD633.sub, for a deck with vendors' models")
	flag.StringVar(&p.deck, "deck", "", "time only this deck")
	own := flag.String("own", "7x4", "sizes of generated decks to time in all programs")
	scale := flag.String("scale", "25x20,50x20,100x20", "sizes of generated decks to time in the Go engine alone")
	random := flag.Int("random", 0, "compare the engines on so many random circuits instead")
	seed := flag.Uint64("seed", 1, "of the first random circuit")
	keep := flag.String("keep", "", "a folder in which to keep the random decks, and ngspice's results for later runs")
	flag.Parse()
	sizes := func(list string) []string { return strings.FieldsFunc(list, func(r rune) bool { return r == ',' }) }
	p.own, p.scale = sizes(*own), sizes(*scale)
	err := run(func(b bench) error {
		if *random > 0 {
			return b.random(*seed, *random, *keep)
		}
		return b.tables(p)
	})
	if err != nil {
		log.Fatal(err)
	}
}

func run(work func(bench) error) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	ngspice, err := spice.Find()
	if err != nil {
		return err
	}
	folder, err := os.MkdirTemp("", "duplex-versus-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	b := bench{ctx, folder, filepath.Join(folder, "duplex"), ngspice}
	fmt.Printf("%s, %s, %s/%s, %d cores\n\n", b.version(ngspice), runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU())
	return work(b)
}

func (b bench) tables(p programme) error {
	rivals, err := b.rivals(p.peer)
	if err == nil {
		_, err = usage.Run(b.ctx, "go", "build", "-o", b.duplex, "./cmd/duplex")
	}
	if err != nil {
		return err
	}
	outcomes, err := b.races(p, rivals)
	if len(outcomes) > 0 {
		printRaces(os.Stdout, rivals, outcomes)
	}
	if err != nil || p.deck != "" || len(p.scale) == 0 {
		return err
	}
	rows := make([][]string, len(p.scale))
	for k, size := range p.scale {
		if rows[k], err = b.scale(size); err != nil {
			return err
		}
	}
	printTable(os.Stdout, "The whole process of the Go engine alone:", scalingHeads, rows)
	return nil
}

// races returns the outcomes, up to the first error.
func (b bench) races(p programme, rivals []rival) (outcomes []outcome, err error) {
	type heat struct {
		name  string
		write func() (path string, err error)
		want  *wave.Table
	}
	var heats []heat
	for _, name := range reference.Decks() {
		want, err := reference.Waveform(name)
		if err != nil {
			return nil, err
		}
		heats = append(heats, heat{name, func() (string, error) { return reference.DeckPath(name), nil }, want})
	}
	for _, size := range p.own {
		heats = append(heats, heat{name: "generated " + size, write: func() (string, error) { return b.generate(size) }})
	}
	if p.vendor != "" {
		heats = append(heats, heat{name: "generated " + vendorSize + ", vendors' models", write: func() (string, error) { return b.generateWithVendors(vendorSize, p.vendor) }})
	}
	if p.deck != "" {
		heats = []heat{{name: filepath.Base(p.deck), write: func() (string, error) { return p.deck, nil }}}
	}
	for _, h := range heats {
		log.Print("racing ", h.name)
		path, err := h.write()
		if err != nil {
			return outcomes, err
		}
		o, err := b.race(h.name, path, h.want, rivals)
		if peer := rivals[len(rivals)-1]; err != nil && peer.options != nil && strings.HasPrefix(err.Error(), peer.program) {
			log.Print(err)
			peer.options = nil
			o, err = b.race(h.name+" (KLU fails, and is off)", path, h.want, []rival{rivals[0], peer})
		}
		if err != nil {
			return outcomes, err
		}
		outcomes = append(outcomes, o)
	}
	return outcomes, nil
}
