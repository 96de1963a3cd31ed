// Command versus times the Go engine beside ngspice, and prints the tables of
// docs/performance.md. Run it from the repository's root, on a quiet machine:
//
//	go run ./internal/cmd/versus [-own 7x4,15x10] [-scale 25x20,250x20] [-deck FILE]
//
// With -random it instead compares the two on random circuits, and fails if the Go
// engine is wrong or slow on any:
//
//	go run ./internal/cmd/versus -random 1000 [-seed 1] [-keep FOLDER]
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/spice"
)

func main() {
	log.SetFlags(0)
	own := flag.String("own", "7x4,15x10", "sizes of generated decks to time in both engines")
	scale := flag.String("scale", "25x20,50x20,100x20,250x20", "sizes of generated decks to time in the Go engine alone")
	deck := flag.String("deck", "", "time only this deck, such as one with vendors' models")
	random := flag.Int("random", 0, "compare the engines on so many random circuits instead")
	seed := flag.Uint64("seed", 1, "of the first random circuit")
	keep := flag.String("keep", "", "a folder in which to keep the random decks, and ngspice's results for later runs")
	flag.Parse()
	sizes := func(list string) []string { return strings.FieldsFunc(list, func(r rune) bool { return r == ',' }) }
	err := run(func(b bench) error {
		if *random > 0 {
			return b.random(*seed, *random, *keep)
		}
		return b.tables(*deck, sizes(*own), sizes(*scale))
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
	banner, _ := exec.Command(ngspice, "--version").Output() // it is only a caption
	fmt.Printf("%s, %s, %s/%s\n\n", regexp.MustCompile(`ngspice-\S+`).Find(banner), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return work(bench{ctx, folder, filepath.Join(folder, "duplex"), ngspice})
}

func (b bench) tables(only string, own, scale []string) error {
	if _, err := b.command("go", "build", "-o", b.duplex, "./cmd/duplex"); err != nil {
		return err
	}
	fmt.Println("| Deck | ngspice | duplex sim | Ratio | In process | Ratio | Error | At the end | Steps | Newton | Factorisations |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|--:|")
	if only != "" {
		return b.compare(filepath.Base(only), only, nil)
	}
	for _, name := range reference.Decks() {
		want, err := reference.Waveform(name)
		if err == nil {
			err = b.compare(name, reference.DeckPath(name), want)
		}
		if err != nil {
			return err
		}
	}
	for _, size := range own {
		deck, err := b.generate(size)
		if err == nil {
			err = b.compare("generated "+size, deck, nil)
		}
		if err != nil {
			return err
		}
	}

	fmt.Println("\n| Generated | Elements | Unknowns | Steps | Time | Per step | Per step and element | Peak memory |")
	fmt.Println("|---|--:|--:|--:|--:|--:|--:|--:|")
	for _, size := range scale {
		if err := b.scale(size); err != nil {
			return err
		}
	}
	return nil
}
