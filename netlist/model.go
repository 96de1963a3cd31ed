package netlist

import (
	"fmt"
	"slices"
	"strings"
)

func (p *parser) model(body *Body) error {
	m := Model{Name: p.word(), Type: strings.ToLower(p.word()), Place: p.place}
	if err := checkName(m.Name); err != nil {
		return err
	}
	if base, ok := strings.CutPrefix(m.Type, "ako:"); ok {
		if base == "" {
			base = p.word()
		}
		p.bases[m.Place], m.Type = base, strings.ToLower(p.word())
	}
	var err error
	switch {
	case m.Type == "d" || m.Type == "sw":
		m.Params, err = p.modelParams()
	case opaqueModels[m.Type]:
		m.Opaque = strings.Join(strings.Fields(p.rest()), " ")
		err = p.checkOpaque(m.Opaque)
	default:
		err = fmt.Errorf("neither engine takes models of type %s", quote(m.Type))
	}
	if err != nil {
		return fmt.Errorf("%s: %w", short(m.Name), err)
	}
	body.Models = append(body.Models, m)
	return nil
}

// modelParams reads the rest of a .model card, without the catalogue entries, whose values
// are words. As in ngspice, the = may be left out before a number.
func (p *parser) modelParams() (params []Param, err error) {
	for p.skipPunctuation() {
		start := p.pos
		param := Param{Name: p.identifier(), Place: p.place}
		switch name := strings.ToLower(param.Name); {
		case (name == "mfg" || name == "type") && p.accept('='):
			p.word()
			continue
		case checkIdentifier(name) == nil && p.atValue():
			param.Value, err = p.item()
		default:
			p.pos = start
			param, err = p.assignment()
		}
		if err != nil {
			return nil, err
		}
		params = append(params, param)
	}
	return params, nil
}

// inherit gives each model of b that is "a kind of" another (ako:) the parameters of that
// one before its own. outer holds the bodies around b, from the top.
func (p *parser) inherit(b *Body, outer []*Body) error {
	scopes := append(slices.Clip(outer), b)
	for i := range b.Models {
		if err := p.inheritModel(&b.Models[i], scopes, 0); err != nil {
			return err
		}
	}
	for i := range b.Subcircuits {
		if err := p.inherit(&b.Subcircuits[i].Body, scopes); err != nil {
			return err
		}
	}
	return nil
}

func (p *parser) inheritModel(m *Model, scopes []*Body, depth int) error {
	name, ok := p.bases[m.Place]
	if !ok || p.inherited[m] {
		return nil
	}
	if depth == maxNesting {
		return m.Place.Errorf(".model %s: ako: leads round in a circle, or through more than %d models", short(m.Name), maxNesting)
	}
	for k, b := range slices.Backward(scopes) {
		for i := range b.Models {
			base := &b.Models[i]
			if base == m || !strings.EqualFold(base.Name, name) {
				continue
			}
			if base.Type != m.Type {
				return m.Place.Errorf(".model %s: it is of type %s, but %s is of type %s", short(m.Name), m.Type, short(name), base.Type)
			}
			if err := p.inheritModel(base, scopes[:k+1], depth+1); err != nil {
				return err
			}
			m.Params, p.inherited[m] = slices.Concat(base.Params, m.Params), true
			m.Opaque = strings.TrimSpace(withoutBrackets(base.Opaque) + " " + withoutBrackets(m.Opaque))
			if p.inheritedBytes += len(m.Opaque) + 8*len(m.Params); p.inheritedBytes > maxInherited {
				return m.Place.Errorf("what the deck's models inherit is larger than %d MiB", maxInherited>>20)
			}
			return nil
		}
	}
	return m.Place.Errorf(".model %s: the model %s, which ako: names, is not defined", short(m.Name), short(name))
}

func withoutBrackets(text string) string {
	if inner, ok := strings.CutPrefix(text, "("); ok {
		return strings.TrimSuffix(inner, ")")
	}
	return text
}
