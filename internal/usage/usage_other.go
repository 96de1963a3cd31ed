//go:build !linux

package usage

import (
	"math"
	"os"
	"time"
)

func peakMegabytes(*os.ProcessState) float64 { return math.NaN() }

var began = time.Now()

// BusySeconds returns the processor time that this process has used, or the wall time where that is not known.
func BusySeconds() float64 { return time.Since(began).Seconds() }
