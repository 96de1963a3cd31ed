package circuit

import "math"

// polarity is +1 if a net's voltage has the sign of its signal, and -1 if not.
type polarity float64

// inputPolarity returns the polarity that an input of the given weight needs
// for an inverting stage to put out the polarity out.
func inputPolarity(out polarity, weight float64) polarity {
	return -out * polarity(math.Copysign(1, weight))
}

// polarities chooses each block's polarity so that few inverters are needed.
// States and roots are positive. A multiplier's differential input lets a
// product, or the quotient of a constant, take what its first reader asks for.
func polarities(g *Graph) []polarity {
	own := make([]polarity, len(g.Blocks)) // 0 while free
	inverted := make([]bool, len(g.Blocks))
	for s := range g.Flow.Len() {
		own[s] = 1
	}
	inverters := func(b *Block, out polarity) (count int) {
		for _, t := range b.Terms {
			if own[t.Input] == -inputPolarity(out, t.Weight) && !inverted[t.Input] {
				count++
			}
		}
		return count
	}
	demand := func(b *Block, out polarity) {
		for _, t := range b.Terms {
			if want := inputPolarity(out, t.Weight); own[t.Input] == 0 {
				own[t.Input] = want
			} else if own[t.Input] != want {
				inverted[t.Input] = true
			}
		}
	}
	for s := g.Flow.Len(); s < len(g.Blocks); s++ {
		switch b := &g.Blocks[s]; {
		case b.Kind == NegativePart:
			own[s] = -own[b.A]
		case b.Kind == Root:
			own[s] = 1
		case b.Kind == Product || b.Kind == Quotient && len(b.Terms) == 0:
		case b.Family == pullFamily || inverters(b, 1) < inverters(b, -1):
			own[s] = 1 // every x takes p, mostly with a negative weight
		default:
			own[s] = -1
		}
		demand(&g.Blocks[s], own[s])
	}
	for s := range g.Flow.Len() {
		demand(&g.Blocks[s], 1)
	}
	for s := range own {
		if own[s] == 0 {
			own[s] = 1
		}
	}
	return own
}
