package differential

import (
	"fmt"
	"math"
)

// polarity draws n or p, and the sign of the supply that goes with it.
func (d *drawing) polarity(n, p string) (model string, sign float64) {
	if d.chance(0.5) {
		return n, 1
	}
	return p, -1
}

// parasitic draws a capacitance that makes, with some resistance, a time from far below the card's
// step to a few of them.
func (d *drawing) parasitic(ohms float64) float64 { return d.spread(1e-3*d.step, 3*d.step) / ohms }

// maybe returns some parameters half of the time.
func (d *drawing) maybe(format string, args ...any) string {
	if d.chance(0.5) {
		return ""
	}
	return fmt.Sprintf(format, args...)
}

// bipolar is a common-emitter stage that may be driven from cut-off to saturation.
func bipolar(d *drawing, in string) {
	model, sign := d.polarity("npn", "pnp")
	d.card(".model q# %s(is=%g bf=%g%s%s%s)", model, d.spread(1e-16, 1e-13), d.spread(30, 400),
		d.maybe(" vaf=%.3g ikf=%.3g ise=1e-14 br=3", d.spread(20, 200), d.spread(2e-3, 0.1)),
		d.maybe(" rb=%.3g rbm=5 re=1 rc=10", d.spread(10, 300)),
		d.maybe(" cje=%.3g cjc=%.3g tf=%.3g tr=%.3g", d.parasitic(1e4), d.parasitic(1e5), d.parasitic(300), d.parasitic(10)))
	d.card("Vc# p# 0 %g\nB# a# 0 V=%g*(1+%g*v(%s))", 5*sign, sign, d.spread(0.05, 1.5), in)
	d.card("Rb# a# b# 5k\nQ# c# b# e# q#\nRc# p# c# 3k\nRe# e# 0 %g\nE# o# 0 c# 0 0.2", d.spread(20, 500))
}

// jfet is a common-source stage, or a resistor that its gate varies.
func jfet(d *drawing, in string) {
	model, sign := d.polarity("njf", "pjf")
	d.card(".model j# %s(vto=%g beta=%g lambda=0.02%s%s)", model, -d.between(1, 3), d.spread(2e-4, 3e-3),
		d.maybe(" rd=20 rs=20"), d.maybe(" cgs=%.3g cgd=%.3g", d.parasitic(1e4), d.parasitic(1e5)))
	if d.chance(0.5) {
		d.card("Vd# p# 0 %g", 8*sign)
	} else {
		d.card("Vd# p# 0 SIN(0 1 %g)", d.spread(1, 10)/d.stop)
	}
	d.card("B# a# 0 V=%g*(-1.2+%g*v(%s))\nRg# a# g# 10k\nJ# d# g# 0 j#\nRd# p# d# 2k\nE# o# 0 d# 0 0.15", sign, d.spread(0.2, 2), in)
}

// cmos is an inverter.
func cmos(d *drawing, in string) {
	// The oxide's capacitance goes with the square of the size.
	const faradsPerSquareMetre = 1.7e-3 // at 20 nm
	oxide := d.maybe(" tox=20n")
	if d.uic {
		oxide = "" // Meyer's capacitances conserve no charge, so a jump of the supply has no one outcome
	}
	more := oxide + d.maybe(" gamma=0.4 rd=50 rs=50") + d.maybe(" cbd=%.3g", d.parasitic(1e5))
	size := math.Sqrt(d.parasitic(1e5) / faradsPerSquareMetre)
	d.card(".model nch# nmos(vto=%g kp=100u lambda=0.05%s)\n.model pch# pmos(vto=%g kp=80u lambda=0.05%s)", d.between(0.4, 0.9), more, -d.between(0.4, 0.9), more)
	d.card("Vd# p# 0 3\nB# a# 0 V=1.5+%g*v(%s)\nRg# a# g# 5k", d.spread(0.3, 1.5), in)
	d.card("Mn# d# g# 0 0 nch# l=%[1]s w=%[1]s\nMp# d# g# p# p# pch# l=%[1]s w=%[1]s", fmt.Sprintf("%.4g", size))
	d.card("Cl# d# 0 %g\nRl# d# 0 1meg\nE# o# 0 d# 0 0.3", d.parasitic(1e4))
}

func transformer(d *drawing, in string) {
	henries := 100 * d.slow()
	d.card("E# a# 0 %s 0 1\nR# a# p# 100\nLp# p# 0 %g\nLs# o# 0 %g\nK# Lp# Ls# %g\nRl# o# 0 %g",
		in, henries, henries*d.spread(0.25, 4), d.sign()*(1-d.spread(1e-3, 0.7)), d.spread(50, 5e3))
}

// relay is a switch that a current works.
func relay(d *drawing, in string) {
	d.card(".model w# csw(it=%g ih=%g ron=100 roff=1g)", d.between(-5e-4, 5e-4), d.spread(1e-5, 2e-4))
	d.card("G# 0 s# %s 0 1m\nVs# s# 0 0\nV# p# 0 1\nW# p# o# Vs# w#\nR# o# 0 1k\nC# o# 0 %g", in, d.spread(0.1*d.step, d.stop/50)/100)
}

// polynomial goes through POLY and TABLE, into passives with models at some temperature.
func polynomial(d *drawing, in string) {
	d.card("E# a# 0 POLY(2) %s 0 o# 0 0.1 %g -0.3 %g 0.2", in, d.between(0.3, 1), d.between(-0.3, 0.3))
	edge, width := d.between(-0.5, 0.5), d.spread(0.02, 0.3)
	d.card("G# 0 o# TABLE {v(a#)} = (-2,-0.5m) (%g,0) (%g,1m) (%g,0) (2,0.5m)", edge-width, edge, edge+width)
	d.card(".model film# r(tc1=2m tnom=%g)\n.model mica# c(tc1=-1m tnom=0)\nR# o# 0 1k film#\nC# o# 0 mica# %g", d.between(-20, 80), d.slow()/1e3)
	d.start("o#", 0)
}
