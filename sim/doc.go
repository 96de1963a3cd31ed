// Package sim simulates a netlist by modified nodal analysis, with the meaning
// that ngspice gives it.
//
// [Compile] lays out a netlist's equations once. [Circuit.RunAll] then performs its
// analyses and streams the waveforms. [Circuit.Start] instead begins a [Transient]
// that the caller advances, reads and disturbs. A [SmallSignal] gives the AC response
// and the noise about an operating point, or about a Transient's present state.
//
// Transients use backward differentiation formulas of orders 1 to 5. The error of
// each state and each saved signal is judged against its own range. A step is longer
// than the .tran card's only if no nonlinear device passes a feature within it and it
// resolves every mode that has not died out. Values within a step come from the
// formula's polynomial.
//
// Results are deterministic on one machine. On amd64 with AVX2 the inner loops run
// in assembly, so the last digits may differ from those elsewhere, or with the
// build tag purego.
package sim
