// Package wave holds simulated waveforms, and streams them from a simulator to
// memory or a file.
package wave
