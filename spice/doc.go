// Package spice runs ngspice on a netlist, and reads and writes its rawfiles.
//
// A deck is a program: ngspice runs shell commands from several places in one.
// So Run gives ngspice only text written afresh from a parsed netlist, in a
// private folder, and doesn't trust its exit code alone.
package spice
