package netlist

// Limits on a deck. Each is far above real use, and docs/decks.md states it.
const (
	maxBytes        = 64 << 20   // of a deck with all that it includes
	maxIncludes     = 1000       // files read
	maxIncludeDepth = 20         // files that include each other
	maxElements     = 1_000_000  // cards, and also elements once subcircuits are expanded
	maxNesting      = 100        // of subcircuit definitions, and of instances
	maxDepth        = 250        // of brackets, signs and calls in an expression
	maxTerms        = 100_000    // in one expression, with its functions expanded
	maxDeckTerms    = 4_000_000  // numbers, names and operators in a deck
	maxWork         = 20_000_000 // terms, terminals and parameters in the expanded circuit
	maxNameBytes    = 128 << 20  // of all names in the expanded circuit
	maxParamChain   = 2000       // parameters and functions, each defined by the next
	maxPoints       = 10_000_000 // in a sweep
	maxWarnings     = 100
	maxTitle        = 200 // bytes; ngspice 39 aborts at 505
)
