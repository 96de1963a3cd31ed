package netlist

import "fmt"

// Limits on a deck. Each is far above real use, and docs/decks.md states it.
const (
	maxBytes        = 512 << 20  // of a deck with all that it includes
	maxInherited    = 64 << 20   // bytes that models take from others
	maxIncludes     = 1000       // files read
	maxIncludeDepth = 20         // files that include each other
	maxCards        = 10_000_000 // in a deck
	maxNesting      = 100        // of subcircuit definitions, and of instances
	maxDepth        = 250        // of brackets, signs and calls in an expression
	maxTerms        = 100_000    // in one expression, with its functions expanded
	maxDeckTerms    = 20_000_000 // numbers, names and operators in a deck
	maxParamChain   = 2000       // parameters and functions, each defined by the next
	maxPoints       = 10_000_000 // in a sweep
	maxWarnings     = 100
	maxTitle        = 200 // bytes; ngspice 39 aborts at 505
)

// Limits on the expanded circuit. They grow with the deck, so that a large circuit passes
// and a few lines that double themselves cannot take all the memory.
const (
	leastRoom, mostRoom = 1_000_000, 50_000_000 // elements
	roomPerCard         = 100                   // elements for each at the top level
	workPerElement      = 20                    // terms, terminals and parameters
	nameBytesPerElement = 128
)

// budget bounds the work of expanding a deck. The zero value suits a small one.
type budget struct {
	cards     int // the elements at the deck's top level
	work      int
	nameBytes int
	chain     int // parameters being evaluated
}

// room returns how many elements the expanded circuit may have.
func (b *budget) room() int { return min(max(roomPerCard*b.cards, leastRoom), mostRoom) }

func (b *budget) spend(work int) error {
	if b.work += work; b.work > workPerElement*b.room() {
		return fmt.Errorf("the expanded circuit has more than %d terms, terminals and parameters", workPerElement*b.room())
	}
	return nil
}

// name spends the bytes of a name.
func (b *budget) name(bytes int) error {
	if b.nameBytes += bytes; b.nameBytes/nameBytesPerElement > b.room() {
		return fmt.Errorf("the names in the expanded circuit take more than %d MB", b.room()/1e3*nameBytesPerElement/1e3)
	}
	return nil
}
