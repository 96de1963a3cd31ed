// Package parts describes the components that a circuit is built from: named
// sets of typical figures, parts files that override them, the repeatable
// errors of one chip, and preferred resistor values.
//
// All figures are in SI units. docs/parts.md gives the source of each.
package parts
