// Package netlist holds a circuit as plain data, and reads and writes it as an
// ngspice deck.
//
// A Netlist keeps a deck's hierarchy and parameters. Flatten expands it into the
// Flat form that a simulator needs. Names ignore case, as they do in ngspice.
// Values are in SI units.
package netlist
