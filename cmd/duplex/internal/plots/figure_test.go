package plots

import (
	"bytes"
	"testing"

	"gonum.org/v1/plot"
)

func TestAPanelsOwnTextsCanBeSeen(t *testing.T) {
	pixels := func(title, label string) []byte {
		var png bytes.Buffer
		if err := newFigure("", []*plot.Plot{newPanel(title, "", label)}).Write(&png, ".png"); err != nil {
			t.Fatal(err)
		}
		return png.Bytes()
	}
	// Digits have one width, so nothing else moves.
	if plain := pixels("1", "1"); bytes.Equal(plain, pixels("2", "1")) || bytes.Equal(plain, pixels("1", "2")) {
		t.Error("the title or the upright label is painted over")
	}
}
