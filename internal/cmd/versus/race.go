package main

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/internal/usage"
	"github.com/duplex/duplex/netlist"
	"github.com/duplex/duplex/sim/wave"
)

// raceSeconds is the time for which a program is run again and again on one deck.
const raceSeconds = 5

// A rival is an ngspice.
type rival struct {
	name, program string
	options       []netlist.Option
}

// rivals returns the installed ngspice, and then the peer if there is one.
func (b bench) rivals(peer string) ([]rival, error) {
	rivals := []rival{{name: b.version(b.ngspice), program: b.ngspice}}
	if peer == "" {
		return rivals, nil
	}
	r := rival{b.version(peer) + " with KLU", peer, []netlist.Option{{Name: "klu"}}}
	idle, err := b.idle(r)
	if err == nil {
		err = b.interleave(0, idle)
	}
	if err == nil && !bytes.Contains(idle.runs[0].Output, []byte("Using KLU")) {
		err = fmt.Errorf("%s does not say that it uses KLU under .options klu; the peer must be ngspice 44 or later, built with KLU", peer)
	}
	return append(rivals, r), err
}

func (b bench) version(ngspice string) string {
	banner, _ := usage.Run(b.ctx, ngspice, "--version") // it is only a caption
	return "ngspice " + string(bytes.TrimPrefix(regexp.MustCompile(`ngspice-\S+`).Find(banner.Output), []byte("ngspice-")))
}

// idle returns the runs of a rival that has nothing to do.
func (b bench) idle(r rival) (*series, error) {
	deck, _, err := netlist.Parse("idle.cir", idleDeck)
	if err != nil {
		return nil, err
	}
	return b.spiceRuns(r.program, deck, b.path(fmt.Sprint("idle", len(r.options), ".raw")), r.options...)
}

// timing is how one program did on a deck.
type timing struct {
	whole, aside float64 // seconds, with and without start-up
	cores        float64 // processor time over that by the clock, start-up aside
	way, last    float64 // volts: the largest error, and that at the end
}

// An entrant is a program's runs of a deck, and those of a deck with nothing to do.
type entrant struct {
	raw        string
	deck, idle *series
}

func (e entrant) timing() timing {
	t := timing{whole: e.deck.median(seconds)}
	t.aside = t.whole - e.idle.median(seconds)
	t.cores = (e.deck.median(busy) - e.idle.median(busy)) / t.aside
	return t
}

// An outcome is that of a race on one deck.
type outcome struct {
	name   string
	ours   timing
	work   work
	rivals []timing
}

// enter returns the rivals' entrants, and then the Go engine's.
func (b bench) enter(path string, deck *netlist.Netlist, rivals []rival) (entrants []entrant, err error) {
	for k, r := range rivals {
		e := entrant{raw: b.path(fmt.Sprint("rival", k, ".raw"))}
		if e.deck, err = b.spiceRuns(r.program, deck, e.raw, r.options...); err != nil {
			return nil, err
		}
		if e.idle, err = b.idle(r); err != nil {
			return nil, err
		}
		entrants = append(entrants, e)
	}
	raw, idle := b.path("go.raw"), b.path("idle.cir")
	return append(entrants, entrant{raw, b.simulation(path, raw), b.simulation(idle, b.path("idle.raw"))}), os.WriteFile(idle, []byte(idleDeck), 0o666)
}

// race times a deck in every program. If it has no recorded waveform, the last rival converges to one.
func (b bench) race(name, path string, want *wave.Table, rivals []rival) (o outcome, err error) {
	deck, _, err := netlist.Load(path)
	if err != nil {
		return o, err
	}
	entrants, err := b.enter(path, deck, rivals)
	if err != nil {
		return o, err
	}
	var all []*series
	for _, e := range entrants {
		all = append(all, e.deck, e.idle)
	}
	if err = b.interleave(raceSeconds, all...); err == nil && want == nil {
		want, err = b.converge(deck, rivals[len(rivals)-1])
	}
	if err != nil {
		return o, err
	}
	var timings []timing
	for _, e := range entrants {
		got, err := readRaw(e.raw)
		if err != nil {
			return o, err
		}
		t := e.timing()
		t.way, t.last = reference.Stray(got, want)
		timings = append(timings, t)
	}
	o = outcome{name: name, rivals: timings[:len(rivals)], ours: timings[len(rivals)]}
	o.work, err = workOf(entrants[len(rivals)].deck)
	o.ours.aside = o.work.Seconds // its own clock is steadier than a difference of two times
	return o, err
}

// converge returns a rival's transient in shorter steps, from its second hundredth on. No deck
// cares about power-up, which is over by then.
func (b bench) converge(deck *netlist.Netlist, r rival) (*wave.Table, error) {
	const refinement = 4
	if deck.Transient == nil {
		return nil, fmt.Errorf("%s has no .tran card", deck.Files[0])
	}
	finer, card, raw := *deck, *deck.Transient, b.path("converged.raw")
	card.MaxStep, finer.Transient = cmp.Or(card.MaxStep, card.Step)/refinement, &card
	run, err := b.spiceRuns(r.program, &finer, raw, r.options...)
	if err == nil {
		err = b.interleave(0, run)
	}
	if err != nil {
		return nil, err
	}
	want, err := readRaw(raw)
	if err != nil {
		return nil, err
	}
	first, _ := slices.BinarySearch(want.Columns[0], card.Stop/100)
	for i := range want.Columns {
		want.Columns[i] = want.Columns[i][first:]
	}
	return want, nil
}
