// Package board puts a circuit behind converters and an engine, which makes it
// a network that the supervisor can run.
//
// A Design is a problem's circuit once it has been ranged. From it come the
// solve, the deck, and the comparison with the ideal flow, for any parts and chip.
// The board sees the circuit only as hardware would let it: it writes DACs and
// the reset line, and reads an ADC on each state and an overload comparator on
// each block. Its only arithmetic on the problem is the trim, which evaluates
// the ideal right-hand side at the state read.
package board
