// Package solver is the duplex's supervisor: Algorithm 1 of Tassouli and Lisser
// (2023) over two networks, which may be the ideal flow or simulated hardware.
//
// The networks do the optimising. The supervisor chooses their initial states,
// keeps the best equilibrium, and corrects it onto the feasible set. A Result's
// answer always passes the closed-form worst-case probability, and stands
// beside the reading that it came from.
package solver
