// Package bound computes the baselines that Tassouli and Lisser (2023) compare
// the duplex with: the tangent and the linear approximation, between which the
// global optimum lies, and the optimum for rows whose law is known. Local is the
// digital solver that the hardware is timed against.
//
// All are sequences of sparse second-order cone programs, solved by an
// interior-point method. They share only the problem with the flow and the
// circuit, so they are an independent check of both. Objectives are in the
// problem's own sense.
package bound
