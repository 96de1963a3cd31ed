// Package study answers a designer's questions about a problem's circuit, by
// simulation in the Go engine.
//
//   - [Study.Sweep] and [Study.Fastest]: which κ and which op-amp?
//   - [Study.MonteCarlo] and [Merge]: what yield?
//   - [Study.Budget]: which parts cause the error?
//   - [Study.Bill]: what to buy, and what does a solve cost?
//
// Errors are measured against the ideal flow. No result depends on the number of
// jobs, and each has a JSON form.
package study
