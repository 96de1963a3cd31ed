package differential

import (
	"fmt"
	"math"
)

var sources = []stage{
	{"sine", func(d *drawing, _ string) {
		d.card("V# o# 0 SIN(%g 1 %g %g %g)", d.between(-0.2, 0.2), d.spread(1, 15)/d.stop, d.between(0, 0.1)*d.stop, d.between(0, 1)/d.stop)
	}},
	{"pulse", func(d *drawing, _ string) {
		period := d.stop / d.spread(1.5, 10)
		edge := func() float64 { return d.spread(1e-2*d.step, period/8) }
		d.card("V# o# 0 PULSE(%g 1 %g %g %g %g %g)", -d.Float64(), d.between(0.01, 0.3)*period, edge(), edge(), d.spread(0.01, 0.6)*period, period)
	}},
	{"pwl", func(d *drawing, _ string) {
		points, t := "", 0.0
		for range 3 + d.IntN(6) {
			points += fmt.Sprintf(" %.6g %.4f", t, d.between(-1, 1))
			t += d.spread(0.002, 0.4) * d.stop
		}
		d.card("I# 0 o# PWL(%s)\nR# o# 0 1", points)
	}},
	{"exp", func(d *drawing, _ string) {
		d.card("V# o# 0 EXP(-1 1 %g %g %g %g)", d.between(0.01, 0.2)*d.stop, d.slow(), d.between(0.4, 0.7)*d.stop, d.slow())
	}},
	// The next two move with no moving source, so that nothing but care bounds the steps.
	{"ramp", func(d *drawing, _ string) {
		d.card("I# 0 o# 2m\nC# o# 0 %g\nR# o# 0 1g", d.stop*1e-3)
		d.start("o#", -1)
	}},
	{"decay", func(d *drawing, _ string) {
		d.card("V# s# 0 -1\nR# s# o# 1k\nC# o# 0 %g", d.spread(0.1, 0.5)*d.stop/1e3)
		d.start("o#", 1)
	}},
}

var stages = []stage{
	{"ladder", ladder}, {"mesh", mesh}, {"resonator", resonator}, {"derivative", derivative}, {"amplifier", amplifier},
	{"rectifier", rectifier}, {"clipper", clipper}, {"window", window}, {"window", window}, {"formula", formula},
	{"growth", growth}, {"latch", latch}, {"masked latch", maskedLatch}, {"oscillator", oscillator},
	{"tiny tank", tinyTank}, {"sampler", sampler}, {"relaxation", relaxation},
	{"bipolar", bipolar}, {"bipolar", bipolar}, {"jfet", jfet}, {"cmos", cmos}, {"transformer", transformer}, {"relay", relay},
	{"polynomial", polynomial},
}

// ladder is stiff: its time constants span many decades.
func ladder(d *drawing, in string) {
	d.card("E# n#_0 0 %s 0 1", in)
	sections := 1 + d.IntN(4)
	for k := range sections {
		r := d.ohms()
		d.card("R#_%d n#_%d n#_%d %g\nC#_%d n#_%d 0 %g", k, k, k+1, r, k, k+1, d.anyTime()/r)
	}
	d.card("G# 0 o# n#_%d 0 1m\nRo# o# 0 1k", sections)
}

// mesh is a passive network of no particular shape.
func mesh(d *drawing, in string) {
	nodes, r := 3+d.IntN(4), d.ohms()
	d.card("G# 0 n#_0 %s 0 %g", in, 1/r)
	for k := range nodes {
		d.card("Rg#_%d n#_%d 0 %g", k, k, r*d.spread(1, 30))
		other := (k + 1 + d.IntN(nodes-1)) % nodes
		d.card("C#_%d n#_%d n#_%d %g", k, k, other, d.anyTime()/r)
		if next := (k + 1) % nodes; d.chance(0.5) {
			d.card("L#_%d n#_%d m#_%d %g\nR#_%d m#_%d n#_%d %g", k, k, k, d.anyTime()*r, k, k, next, r*d.spread(0.2, 3))
		} else {
			d.card("R#_%d n#_%d n#_%d %g", k, k, next, r*d.spread(0.2, 3))
		}
	}
	d.card("E# o# 0 n#_%d 0 1", d.IntN(nodes))
}

func resonator(d *drawing, in string) {
	z, tau := d.spread(10, 1e4), d.spread(3*d.step, d.stop/30)
	d.card("E# a# 0 %s 0 0.5\nR# a# b# %g\nL# b# o# %g\nC# o# 0 %g", in, z/d.spread(0.5, 100), tau*z, tau/z)
}

// derivative reads the current of a capacitor across a voltage source.
func derivative(d *drawing, in string) {
	tau := d.slow()
	d.card("Gi# 0 f# %s 0 1m\nRi# f# 0 1k\nCi# f# 0 %g\nE# a# 0 f# 0 1\nVs# a# b# 0\nC# b# 0 %g", in, tau/1e3, tau/1e3)
	if d.chance(0.5) {
		d.card("H# o# 0 Vs# 1k")
	} else {
		d.card("F# 0 o# Vs# 1\nR# o# 0 1k")
	}
}

// amplifier is an op-amp that slews and clips, with feedback.
func amplifier(d *drawing, in string) {
	tau := d.spread(1e-4*d.step, 3*d.step)
	d.card("B# 0 p# I=1m*tanh(v(%s)-v(m#))-0.05*(uramp(v(p#)-1.2)-uramp(-1.2-v(p#)))\nCp# p# 0 %g\nRp# p# 0 100meg", in, tau*1e-3)
	d.card("E# o# 0 p# 0 1\nRf# o# m# %g\nRg# m# 0 10k", d.spread(100, 3e4))
}

func (d *drawing) diodeModel(more string) {
	if d.chance(0.5) {
		more += fmt.Sprintf(" rs=%.3g", d.spread(0.1, 20))
	}
	if d.chance(0.5) {
		more += fmt.Sprintf(" cjo=%.3g", d.spread(1e-7, 1e-4)*d.step)
	}
	if d.chance(0.3) {
		more += fmt.Sprintf(" tt=%.3g", d.spread(1e-3, 1)*d.step)
	}
	d.card(".model d# d(is=%g n=%g%s)", d.spread(1e-15, 1e-8), d.between(1, 2), more)
}

// rectifier may conduct only at the very crest.
func rectifier(d *drawing, in string) {
	r := 10 * d.ohms()
	d.diodeModel("")
	d.card("E# a# 0 %s 0 %g\nRs# a# b# %g\nD# b# o# d#\nR# o# 0 %g\nC# o# 0 %g", in, d.sign()*d.spread(0.7, 3), r*d.spread(1e-3, 0.1), r, d.slow()/r)
}

func clipper(d *drawing, in string) {
	d.diodeModel(fmt.Sprintf(" bv=%.3g", d.between(2, 4)))
	d.card("E# a# 0 %s 0 8\nR# a# b# %g\nD# 0 b# d#\nEo# o# 0 b# 0 0.3", in, d.ohms())
}

// window answers only while its input is in a narrow range.
func window(d *drawing, in string) {
	x := fmt.Sprintf("((v(%s)-(%.4f))/%.4g)", in, d.between(-0.6, 0.6), d.spread(0.005, 0.1))
	shape := fmt.Sprintf(d.oneOf(
		"0.5*(tanh(8*(%[1]s+1))-tanh(8*(%[1]s-1)))", "pwl(%[1]s,-1000,0,-1,0,0,1,1,0,1000,0)", "exp(-%[1]s*%[1]s)",
		"1/(1+%[1]s*%[1]s*%[1]s*%[1]s)", "max(0,1-abs(%[1]s))", "max(0,1-%[1]s*%[1]s)", "(abs(%[1]s)<1?1:0)", "u(%[1]s+1)*u(1-%[1]s)"), x)
	if d.chance(0.5) {
		d.card("B# o# 0 V=%s", shape)
	} else {
		d.card("B# w# 0 V=%s", shape)
		d.average("5*v(w#)", d.stop/3)
	}
}

func formula(d *drawing, in string) {
	d.card("B# o# 0 V="+d.oneOf(
		"sin(%[2]g*v(%[1]s))", "atan(%[2]g*v(%[1]s))*cos(%[3]g*time)", "sqrt(abs(v(%[1]s))+1/%[2]g)", "ln(1+%[2]g*v(%[1]s)*v(%[1]s))/3",
		"min(max(%[2]g*v(%[1]s),-1),1)", "v(%[1]s)*exp(-(%[3]g*time-%[2]g)*(%[3]g*time-%[2]g))", "floor(%[2]g*v(%[1]s)/4+0.37)/%[2]g"),
		in, d.spread(1, 20), d.spread(20, 100)/d.stop)
}

// rate draws a seed, and how fast it must grow to reach a volt well within the run.
func (d *drawing) rate() (seed, perSecond float64) {
	seed = d.spread(1e-12, 1e-4)
	return d.sign() * seed, -math.Log(seed) / (d.between(0.3, 0.8) * d.stop)
}

func growth(d *drawing, _ string) {
	seed, _ := d.rate()
	r := d.ohms()
	d.card("R# o# 0 %g\nC# o# 0 %g", -r, d.stop/(-math.Log(math.Abs(seed))*r))
	d.start("o#", seed)
}

func latch(d *drawing, _ string) {
	seed, rate := d.rate()
	d.card("B# 0 a# I=1m*v(a#)*(1-v(a#)*v(a#))\nC# a# 0 %g\nB#o o# 0 V=v(a#)*v(a#)", 1e-3/rate)
	d.start("a#", seed)
}

// maskedLatch grows in the difference of two nodes that both move far more.
func maskedLatch(d *drawing, in string) {
	seed := d.spread(1e-8, 1e-4)
	farads := 1e-3 * d.between(0.3, 0.8) * d.stop / -math.Log(seed)
	d.card("Ba# 0 a# I=1m*(v(%[1]s)-v(a#)+tanh(v(a#)-v(b#)))\nBb# 0 b# I=1m*(v(%[1]s)-v(b#)-tanh(v(a#)-v(b#)))", in)
	d.card("Ca# a# 0 %g\nCb# b# 0 %g\nBo# o# 0 V=(v(a#)-v(b#))*(v(a#)-v(b#))/4", farads, farads)
	d.start("a#", seed)
	d.start("b#", 0)
}

// oscillator is van der Pol's, from a small seed.
func oscillator(d *drawing, _ string) {
	seed, rate := d.rate()
	omega := 2 * math.Pi * d.spread(5, 25) / d.stop
	d.card("B# 0 a# I=%g*v(a#)*(1-v(a#)*v(a#))\nC# a# 0 %g\nL# a# l# %g\nR# l# 0 0.1", 2e-3*rate/omega, 1e-3/omega, 1e3/omega)
	d.start("a#", seed)
	if d.chance(0.5) {
		d.card("E# o# 0 a# 0 1")
	} else {
		d.average("v(a#)*v(a#)", d.stop/10)
	}
}

func tinyTank(d *drawing, _ string) {
	volts, tau := d.spread(1e-9, 1e-4), d.spread(4*d.step, d.stop/30)
	d.card("C# a# 0 %g\nL# a# l# %g\nR# l# 0 0.1", tau/1e3, tau*1e3)
	d.start("a#", volts)
	d.average(fmt.Sprintf("v(a#)*v(a#)*%.6g", 1/(volts*volts)), d.stop/5)
}

// sampler tracks a ramp while its input is high, and holds it meanwhile.
func sampler(d *drawing, in string) {
	d.card(".model s# sw(vt=%g vh=%g ron=100 roff=1g)", d.between(-0.5, 0.5), d.sign()*d.spread(0.01, 0.2))
	d.card("V# a# 0 PWL(0 -1 %g 1)\nS# a# o# %s 0 s#\nC# o# 0 %g\nR# o# 0 100k", d.stop, in, d.spread(0.1*d.step, d.stop/50)/100)
}

// relaxation is an oscillator around a switch.
func relaxation(d *drawing, in string) {
	d.card(".model s# sw(vt=0.6 vh=0.3 ron=%g roff=1g)", d.spread(200, 2000))
	d.card("B# a# 0 V=1.5+0.2*tanh(v(%s))\nR# a# o# 10k\nC# o# 0 %g\nS# o# 0 o# 0 s#", in, d.stop/d.spread(1, 5)/1e4)
	d.start("o#", 0)
}

// ballast makes the circuit large, and changes nothing else.
var ballast = stage{"ballast", func(d *drawing, _ string) {
	const sections = 210
	d.card("V# n#_0 0 5\nB# o# 0 V=tanh(v(n#_%d))", sections)
	for k := range sections {
		d.card("R#_%d n#_%d n#_%d 100", k, k, k+1)
	}
	d.card("Rl# n#_%d 0 10k\nCl# n#_%d 0 %g", sections, sections, d.slow()/1e4)
}}
