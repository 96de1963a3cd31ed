//go:build unix

package main

import (
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/duplex/duplex/internal/quantity"
	"github.com/duplex/duplex/internal/reference"
	"github.com/duplex/duplex/netlist"
)

func TestWalkingThroughTheReport(t *testing.T) {
	t.Parallel()
	b := startBrowser(t)
	p, optimum := reference.Load(t, "profit-3x2")
	const first, row = `<script>alert(1)</script><a href="#rnn1-signal-y">`, `</title></svg><img src=x>&amp;`
	p.Name, p.Variables = `</title><img src="https://example.invalid/a">`, []string{first, strings.Repeat("W", 600), "日本語の長い変数の名前"}
	p.Constraints[0].Name = row
	folder := runProblem(t, p)
	b.visit(filepath.Join(folder, "report.html"))
	b.resize(1300)

	b.expectPage("")
	if top := ask[[]string](b, `shown(".verdict, h2, td").slice(0, 3).map(e => e.innerText)`); !strings.Contains(top[0], "of the global optimum") || top[1] != "Constraints" || top[2] != row {
		t.Errorf("the report starts with %q", top)
	}
	if next := ask[string](b, `shown("h2")[1].innerText + " " + shown("#margins + p strong")[0].innerText`); !regexp.MustCompile(`^Margins and noise [4-8]\d°$`).MatchString(next) {
		t.Errorf("after the constraints comes %q", next)
	}
	b.click("svg", "RNN1")
	b.expectPage("rnn1")
	b.click("svg", "RNN1: x1")
	b.click("#rnn1-variables", "variable “"+first)
	b.expectPage("rnn1-group-x1")
	b.click("svg", "x1")
	b.expectPage("rnn1-signal-x1")
	b.expectResistors(folder, "Rn1_x1_")
	var volts, value float64
	facts := ask[string](b, `shown("aside td").slice(1, 3).map(e => e.innerText).join(" ")`)
	if _, err := fmt.Sscanf(facts, "%g V %g", &volts, &value); err != nil || math.Abs(value/optimum.X[0]-1) > 0.01 || volts < 1 || volts > 10 {
		t.Errorf("x1 rests at %q, and its optimum is %g", facts, optimum.X[0])
	}
	if !ask[bool](b, `shown("aside svg text").some(e => e.textContent == "n1_x1 (V)")`) {
		t.Error("x1 has no trajectory")
	}
	b.click("nav", "RNN2")
	b.expectPage("rnn2-signal-x1")
	b.expectResistors(folder, "Rn2_x1_")
	for _, step := range [][2]string{{"variable", "rnn2-group-x1"}, {"RNN2", "rnn2"}, {"The duplex", ""}} {
		b.click("nav", step[0])
		if b.expectPage(step[1]); !ask[bool](b, `shown("figure > svg > :first-child")[0].getBBox().width > 200`) {
			t.Errorf("%s has no picture", step[1])
		}
	}

	// The keyboard alone goes down through a constraint, and back.
	for _, step := range [][2]string{{"RNN1", "rnn1"}, {"constraint “" + row, "rnn1-group-z1"}, {"g1", "rnn1-signal-g1"}, {"Report", ""}} {
		b.tabTo(step[0])
		b.expectPage(step[1])
	}

	for _, id := range []string{"", "rnn1", "rnn1-group-x2", "rnn1-group-z1", "rnn1-signal-x2", "rnn1-signal-x3"} {
		ask[string](b, fmt.Sprintf("location.hash = %q", id))
		b.expectPage(id)
		for _, view := range []struct {
			media string
			width int
		}{{"screen", 400}, {"print", 720}, {"screen", 1300}} {
			b.resize(view.width)
			b.call("Emulation.setEmulatedMedia", fmt.Sprintf(`{"media": %q}`, view.media), nil)
			if over := ask[int](b, "document.documentElement.scrollWidth - document.documentElement.clientWidth"); over > 0 {
				t.Errorf("%q is %d px too wide for %+v", id, over, view)
			}
		}
		// Whatever fonts the browser has, a label stays inside its picture.
		if cut := ask[[]string](b, `shown("svg text").filter(e => e.getBoundingClientRect().right > e.ownerSVGElement.getBoundingClientRect().right + 1).map(e => e.textContent)`); len(cut) > 0 {
			t.Errorf("%q cuts %q", id, cut)
		}
	}
	if wrong := ask[[]string](b, `[...document.querySelectorAll("script, img, a:not([href])")].concat(
		[...document.querySelectorAll("[href^='#']")].filter(e => e.getAttribute("href") != "#top" && !document.getElementById(e.getAttribute("href").slice(1)))).map(e => e.outerHTML)`); len(wrong) > 0 {
		t.Errorf("these were injected, or lead nowhere: %q", wrong)
	}

	requests := 0
	for _, m := range b.events {
		switch m.Method {
		case "Network.requestWillBeSent":
			requests++
		case "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown":
			t.Errorf("the console has %s", m.Params)
		}
	}
	if requests != 1 {
		t.Errorf("there were %d requests, and the page itself is one", requests)
	}
}

// expectResistors checks that the page shows just the deck's resistors whose names start so, to its four digits.
func (b *browser) expectResistors(folder, prefix string) {
	b.Helper()
	deck, _, err := netlist.Load(filepath.Join(folder, "duplex.cir"))
	if err != nil {
		b.Fatal(err)
	}
	shown := map[string]string{}
	for _, label := range ask[[]string](b, `shown("svg text").map(e => e.textContent).filter(text => text.endsWith("Ω"))`) {
		name, value, _ := strings.Cut(label, "  ")
		shown[strings.ToLower(name)] = value
	}
	count := 0
	for _, e := range deck.Elements {
		if name := strings.ToLower(e.Name); strings.HasPrefix(name, strings.ToLower(prefix)) {
			count++
			if ohms, err := quantity.Parse(shown[name], quantity.Ohm); err != nil || math.Abs(ohms/e.Value.Value-1) > 5e-4 {
				b.Errorf("%s is shown as %q, and is %g Ω in the deck", e.Name, shown[name], e.Value.Value)
			}
		}
	}
	if count < 8 || count != len(shown) {
		b.Errorf("the deck has %d resistors %s, and the page %d", count, prefix, len(shown))
	}
}
