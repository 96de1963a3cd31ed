package sim

import (
	"errors"
	"fmt"
	"math"

	"github.com/duplex/duplex/sim/sparse"
)

// invalid returns an error if a formula had no value at the last evaluation.
func (e *equations) invalid() error {
	for _, b := range e.batches {
		for i, value := range b.Result() {
			if !(math.Abs(value) <= math.MaxFloat64) {
				return fmt.Errorf("the formula of element %q gives %g", e.flat.Devices[b.devices[i]].Name, value)
			}
		}
	}
	return nil
}

// explain puts a name to the column of a singular matrix.
func (c *Circuit) explain(err error) error {
	if singular, ok := errors.AsType[*sparse.SingularError](err); ok {
		return fmt.Errorf("the equations do not determine %s: it is floating, or sources contradict each other",
			c.describe(singular.Column))
	}
	return err
}

// worst names the unknown at which x is largest when weighed.
func (c *Circuit) worst(x, weights []float64) string {
	at, largest := 1, 0.0
	for i := 1; i < len(x) && !math.IsNaN(largest); i++ {
		if size := math.Abs(x[i] * weights[i]); !(size <= largest) {
			at, largest = i, size
		}
	}
	return c.describe(at)
}

// blame says what was wrong with the last attempt at a step.
func (c *corrector) blame() error {
	if err := c.invalid(); err != nil {
		return err
	}
	switch {
	case c.singular != nil:
		return c.explain(c.singular)
	case c.converged:
		return fmt.Errorf("%s changes too fast to follow", c.worst(c.filtered, c.weights))
	}
	return fmt.Errorf("the iteration does not converge at %s", c.worst(c.delta, c.weights))
}
