package spice

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/netlist"
)

// ngspice turns an option that it doesn't know into a variable of its command
// language, and some of those name files or spoil the rawfile. So only the options
// of the simulator itself are passed on.
var (
	simulatorOptions = strings.Fields(`abstol absdv autostop badmos3 bypass chgtol convabsstep convlimit convstep
		copynodesets cshunt defad defas defl defm defw epsmin gmin gminfactor gminsteps gshunt itl1 itl2 itl3 itl4 itl5
		itl6 klu maxord method minbreak noopiter oldlimit pivrel pivtol ramptime reldv reltol rseries rshunt
		savecurrents scale seed sparse srcsteps temp tnom trtol trytocompact vntol xmu`)
	printingOptions = strings.Fields(`acct brief list noacct node noinit nomod nopage norefvalue numdgt opts post`)
)

// deckText returns what ngspice is given.
func deckText(n *netlist.Netlist, s Settings) (text []byte, warnings []string, err error) {
	switch {
	case !n.HasAnalysis():
		return nil, nil, errors.New("it has no .op or .tran card, nor another analysis to run")
	case !(s.RelTol >= 0 && s.RelTol < 1):
		return nil, nil, fmt.Errorf("the relative tolerance %g is not between 0 and 1", s.RelTol)
	}
	if warnings, err = n.Check(); err != nil {
		return nil, warnings, err
	}
	deck := *n
	deck.Options = []netlist.Option{{Name: "noinit"}, {Name: "noacct"}}
	for _, o := range n.Options {
		switch name := strings.ToLower(o.Name); {
		case name == "reltol" && s.RelTol > 0, slices.Contains(printingOptions, name):
		case slices.Contains(simulatorOptions, name):
			deck.Options = append(deck.Options, o)
		default:
			warnings = append(warnings, fmt.Sprintf("the option %s is not passed to ngspice", safetext.Name(o.Name)))
		}
	}
	if s.RelTol > 0 {
		deck.Options = append(deck.Options, netlist.Option{Name: "reltol", Value: strconv.FormatFloat(s.RelTol, 'g', -1, 64)})
	}
	if len(n.Noise) > 0 && len(n.Save) > 0 {
		// ngspice would save nothing of the noise, and fail.
		deck.Save = append(slices.Clip(n.Save), "onoise_spectrum", "inoise_spectrum", "onoise_total", "inoise_total")
	}
	var b bytes.Buffer
	err = deck.Write(&b)
	return b.Bytes(), warnings, err
}
