// Package diagram draws a circuit: the whole duplex, one network with its vectors
// as buses, every block of a network, or some blocks down to their parts.
//
// Importing it starts go-graphviz, which costs a program about 0.1 s and a cache
// in the temporary folder. No other package of the library imports it.
package diagram
