// Package board puts a circuit behind converters and an engine, which makes it
// a network that the supervisor can run.
//
// The job is split as hardware splits it. Designing simulates the circuit with
// nominal parts, as often as it needs, to fix every part's value. That gives a
// Design, and for one choice of parts a Board, which is plain data. A solve then
// changes no part: it writes DACs and reset lines, and reads an ADC on each state
// and an overload comparator on each block. Its only arithmetic on the problem
// is to evaluate the ideal right-hand side at the mean of its readings.
//
// The objective's means and the bounds come through DACs, so one Board solves a
// family of problems; see flow.Plan.Spread and Stream.
package board
