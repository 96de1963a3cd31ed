// Package solver is the duplex's supervisor: Algorithm 1 of Tassouli and Lisser
// (2023) over two networks, which may be the ideal flow or simulated hardware.
//
// The networks do the optimising. The supervisor chooses their initial states,
// keeps the best equilibrium, and corrects it onto the feasible set. A Result's
// answer always passes the closed-form worst-case probability, and stands
// beside the reading that it came from.
//
// Every answer is then judged digitally: its Proof bounds the distance to the
// global optimum. The proof never moves an answer. A problem is called
// infeasible or unbounded only with a certificate.
package solver
