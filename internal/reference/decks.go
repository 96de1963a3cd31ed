package reference

import (
	"encoding/csv"
	"math"
	"os"
	"strconv"

	"github.com/duplex/duplex/sim/wave"
)

// Decks lists the benchmark decks, by size.
func Decks() []string { return []string{"network-7x4", "network-25x20", "network-50x30"} }

// DeckPath returns the file of the named deck.
func DeckPath(name string) string { return testdata("decks", name+".cir") }

// Waveform returns what ngspice made of the named deck at a reltol of 1e-6.
func Waveform(name string) (*wave.Table, error) {
	file, err := os.Open(testdata("decks", name+".csv"))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, err
	}
	table := new(wave.Table)
	if err := table.Begin(wave.Header{Analysis: wave.Transient, Names: records[0]}); err != nil {
		return nil, err
	}
	for _, record := range records[1:] {
		for i, cell := range record {
			value, err := strconv.ParseFloat(cell, 64)
			if err != nil {
				return nil, err
			}
			table.Columns[i] = append(table.Columns[i], value)
		}
	}
	return table, nil
}

// Stray returns the largest difference of a transient, interpolated linearly, from
// the samples of another, and that at the last sample. A missing signal gives NaN.
func Stray(got, want *wave.Table) (way, last float64) {
	for i, name := range want.Names[1:] {
		var off float64
		for k, t := range want.Columns[0] {
			off = math.Abs(got.At(name, t) - want.Columns[i+1][k])
			way = max(way, off)
		}
		last = max(last, off)
	}
	return way, last
}
