// Package circuit turns a flow into hardware.
//
// NewGraph writes equations (20)-(24) as the blocks of the paper's Figure 1. New
// gives every signal a scale that keeps it inside ±10 V, and lowers the blocks of
// both networks to op-amps, multipliers, diodes, switches and passives.
// Circuit.Deck writes those parts as a netlist. Decks, diagrams and parts lists
// all derive from the one graph.
//
// Ranges should come from peaks that the circuit itself has shown. Package board
// finds them, and is where most programs start.
package circuit
