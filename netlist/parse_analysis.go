package netlist

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// numbers reads values, each for a field that is set once every .param is known. check then
// judges them together.
func (p *parser) numbers(card string, check func() error, fields ...*float64) error {
	values := make([]*Expr, len(fields))
	for i := range values {
		var err error
		if p.skipPunctuation(); p.atSymbol() {
			values[i] = p.symbol()
		} else if values[i], err = p.item(); err != nil {
			return err
		}
	}
	at := p.place
	p.later = append(p.later, func(env *environment) (err error) {
		for i := 0; i < len(values) && err == nil; i++ {
			*fields[i], err = env.number(values[i])
		}
		if err == nil {
			err = check()
		}
		if err != nil {
			return at.Errorf("%s: %w", card, err)
		}
		return nil
	})
	return nil
}

// frequencies reads a sweep into f.
func (p *parser) frequencies(card string, f *Frequencies) error {
	f.Spacing = Spacing(strings.ToLower(p.word()))
	var points float64
	err := p.numbers(card, func() error {
		f.Points = int(math.Max(math.Min(points, 2*maxPoints), 0))
		return f.Check()
	}, &points, &f.Start, &f.Stop)
	if err != nil {
		return fmt.Errorf("expected DEC, OCT or LIN, then POINTS START STOP: %w", err)
	}
	return nil
}

func (p *parser) ac() error {
	card := &AC{Place: p.place}
	p.deck.AC = append(p.deck.AC, card)
	if err := p.frequencies(".ac", &card.Frequencies); err != nil {
		return err
	}
	return p.end()
}

func (p *parser) dc() error {
	card := &DC{Place: p.place, Sweeps: make([]Sweep, 0, 2)}
	p.deck.DC = append(p.deck.DC, card)
	for len(card.Sweeps) == 0 || len(card.Sweeps) == 1 && p.skipPunctuation() {
		card.Sweeps = append(card.Sweeps, Sweep{Name: p.word()})
		s := &card.Sweeps[len(card.Sweeps)-1]
		err := checkName(s.Name)
		if err == nil {
			err = p.numbers(".dc", s.check, &s.Start, &s.Stop, &s.Step)
		}
		if err != nil {
			return fmt.Errorf("expected SOURCE START STOP STEP, once or twice: %w", err)
		}
	}
	at := p.place
	p.later = append(p.later, func(*environment) error {
		if err := card.Check(); err != nil {
			return at.Errorf(".dc: %w", err)
		}
		return nil
	})
	return p.end()
}

func (p *parser) noise() error {
	card := &Noise{Place: p.place}
	p.deck.Noise = append(p.deck.Noise, card)
	if p.keyword("v") && p.accept('(') {
		card.Output = p.word()
		p.accept(',')
		card.Reference = p.word()
	}
	if card.Output == "" || !p.accept(')') {
		return errors.New("expected V(node) or V(node,node), a source and the frequencies")
	}
	card.Source = p.word()
	if err := errors.Join(checkName(card.Output), checkName(card.Output+card.Reference), checkName(card.Source)); err != nil {
		return err
	}
	if err := p.frequencies(".noise", &card.Frequencies); err != nil || p.done() {
		return err
	}
	var every float64
	if err := p.numbers(".noise", func() error { card.ByElement = every > 0; return nil }, &every); err != nil {
		return err
	}
	return p.end()
}
