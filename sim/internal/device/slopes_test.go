package device

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/duplex/duplex/netlist"
)

// slopeDeck holds every kind of device, with every term of its model.
const slopeDeck = `All devices
V1 a 0 0
I1 a b 0
R1 a b 1k
C1 b c 1n
L1 c d 1m
L2 e f 2m
K1 L1 L2 0.5
E1 g 0 a b 2
G1 a c d e 1m
F1 b d V1 2
H1 h 0 V1 10
B1 c e I=1m*tanh(v(a)*v(b))+exp(v(c))*i(V1)
G2 d f POLY(2) a b c d 1 2 3 4 5 6 7
G3 a f TABLE {v(b,e)} = (-0.5,0) (0,1) (0.4,-1)
S1 a e b c hard
S2 b f c d soft
W1 c f V1 relay
W2 a d V1 gradual
D1 a b diode
D2 c d zener
Q1 a b c d n
Q2 b c d e p
J1 c d e jn
J2 d e f jp
M1 a c e f mn l=2u w=8u ad=10p as=12p pd=9u ps=8u
M2 f d b a mp l=2u w=8u
.model hard sw(ron=10 roff=1k)
.model soft vswitch(ron=10 roff=1meg von=0.4 voff=-0.3)
.model relay csw(ron=10 roff=1k)
.model gradual iswitch(ron=10 roff=1meg ion=-0.2 ioff=0.3)
.model diode d(is=1e-9 n=1.5 rs=3 cjo=1p tt=1n isr=1e-8 nr=2 ikf=1m)
.model zener d(bv=0.4 ibv=1u nbv=2)
.model n npn(is=1e-12 vaf=20 var=10 ikf=1m ikr=2m nkf=0.6 ise=1e-11 isc=1e-11 rb=10 re=1 rc=2 cje=1p cjc=1p xcjc=0.6 cjs=1p mjs=0.3
+ iss=1e-13 tf=1n xtf=2 vtf=3 itf=1m tr=5n)
.model p pnp(is=1e-12 ikf=1m cje=1p cjs=1p tf=1n)
.model jn njf(vto=-0.3 lambda=0.1 b=0.7 rd=5 rs=5 cgs=1p cgd=2p is=1e-12)
.model jp pjf(vto=-0.2 lambda=0.1 cgs=1p)
.model mn nmos(vto=0.1 gamma=0.4 lambda=0.1 tox=20n cj=1e-4 cjsw=1e-10 cgso=1e-10 rd=5)
.model mp pmos(vto=-0.1 gamma=0.3 phi=0.3 tox=20n cbd=1f)
`

func TestSlopesMatchFiniteDifferences(t *testing.T) {
	deck, _, err := netlist.Parse("all.cir", slopeDeck)
	if err != nil {
		t.Fatal(err)
	}
	deck.PSpice = true
	flat, err := deck.Flatten()
	if err != nil {
		t.Fatal(err)
	}
	missing := maps.Clone(kinds)
	for _, d := range flat.Devices {
		delete(missing, d.Kind)
	}
	if len(missing) > 0 {
		t.Fatalf("the deck lacks the kinds %c", slices.Collect(maps.Keys(missing)))
	}
	layout, err := NewLayout(flat)
	if err != nil {
		t.Fatal(err)
	}
	layout.Number([]netlist.Probe{{Current: true}}) // so that no node's balance is dropped
	parts, err := Build(layout, Options{Gmin: 1e-12, Celsius: 50, Nominal: 27, MOS: MOSDefaults{Scale: 1}})
	if err != nil {
		t.Fatal(err)
	}
	c, random := parts.LayOut(), rand.New(rand.NewPCG(1, 2))
	for _, g := range c.Groups {
		bank := g.NewBank()
		for range 200 {
			y := c.NewVector()
			for i := 1; i < len(y); i++ {
				y[i] = 0.7 * (random.Float64() - 0.5)
			}
			checkSlopes(t, c, bank, y)
		}
	}
}

// checkSlopes compares each entry that a bank stamps with a central difference of what it drains.
func checkSlopes(t *testing.T, c *Circuit, bank Bank, y []float64) {
	t.Helper()
	residual := func() []float64 {
		if l, ok := bank.(Limiter); ok {
			l.Predict(y, y)
		}
		r := c.NewVector()
		bank.Evaluate(0, y)
		bank.Drain(r, y)
		return r
	}
	matrix, middle := c.NewMatrix(), residual()
	bank.Stamp(matrix)
	const h = 1e-6
	for j := 1; j < len(y); j++ {
		at := y[j]
		y[j] = at + h
		above := residual()
		y[j] = at - h
		below := residual()
		y[j] = at
		for i := 1; i < len(y); i++ {
			stamped, want := 0.0, (below[i]-above[i])/(2*h)
			if k := c.Pattern.Index(i, j); k >= 0 {
				stamped = matrix[k]
			}
			if rounding := 1e-14 * math.Abs(middle[i]) / h; !(math.Abs(stamped-want) <= 1e-4*math.Abs(want)+rounding+1e-13) {
				t.Fatalf("%T: the slope of the equation of %s against %s is %g, but its difference %g",
					bank, c.Describe(i), c.Describe(j), stamped, want)
			}
		}
	}
}
