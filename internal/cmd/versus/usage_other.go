//go:build !linux

package main

import (
	"math"
	"os"
	"time"
)

func peakMegabytes(*os.ProcessState) float64 { return math.NaN() }

var began = time.Now()

// busySeconds stands in for the processor time that this process has used.
func busySeconds() float64 { return time.Since(began).Seconds() }
