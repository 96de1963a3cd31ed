package parts

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/document"
	"github.com/duplex/duplex/internal/safetext"
)

// formatVersion is the version of the parts file, which a file need not state.
const formatVersion = 1

// Load returns the built-in set of that name, or else reads the parts file at
// that path, with the macromodels that it names.
func Load(name string) (Set, error) {
	if s, ok := Named(strings.ToLower(name)); ok {
		return s, nil
	}
	root, err := document.Read(name)
	if errors.Is(err, fs.ErrNotExist) && filepath.Ext(name) == "" {
		return Set{}, fmt.Errorf("there is no parts set or file %s; %s", safetext.Quote(name), document.Suggest(name, Names()))
	} else if err != nil {
		return Set{}, err
	}
	s, err := decode(root, name)
	if err != nil {
		return Set{}, err
	}
	if err := s.Validate(); err != nil {
		return Set{}, fmt.Errorf("%s: %w", name, err)
	}
	return s, nil
}

func decode(root *document.Node, path string) (Set, error) {
	s := Precision()
	top, err := s.section(root, "", "format_version", "base", opAmpSection, multiplierSection, adcSection, dacSection)
	if err != nil {
		return s, err
	}
	if n := top["format_version"]; n != nil {
		if version, err := n.Number("format_version"); err != nil || version != formatVersion {
			return s, n.Errorf("this duplex reads parts files of format_version %d only", formatVersion)
		}
	}
	if n := top["base"]; n != nil {
		name, err := n.Text("base")
		if err != nil {
			return s, err
		}
		var known bool
		if s, known = Named(strings.ToLower(name)); !known {
			return s, n.Errorf("base: there is no parts set %s; %s", safetext.Quote(name), document.Suggest(name, Names()))
		}
	}
	s.Name, s.Sources = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), []string{path}
	if err := s.override(top, "", &s.Name); err != nil {
		return s, err
	}
	for _, p := range []part{
		{opAmpSection, &s.OpAmp.Name, &s.OpAmp.Order, &s.OpAmp.PerPackage, &s.OpAmp.Model},
		{multiplierSection, &s.Multiplier.Name, &s.Multiplier.Order, nil, &s.Multiplier.Model},
		{adcSection, &s.ADC.Name, &s.ADC.Order, &s.ADC.PerPackage, nil},
		{dacSection, &s.DAC.Name, &s.DAC.Order, &s.DAC.PerPackage, nil},
	} {
		if err := s.decodePart(top[p.section], p); err != nil {
			return s, err
		}
	}
	return s, nil
}

// part is where a section's keys go, beside its figures. It has no key for a nil pointer.
type part struct {
	section    string
	name       *string
	order      *Order
	perPackage *int
	model      **Macromodel
}

// section returns a mapping's fields: a name, the section's figures, and more.
func (s *Set) section(n *document.Node, section string, more ...string) (document.Fields, error) {
	keys := []string{"name"}
	for _, f := range s.figures() {
		if f.section == section {
			keys = append(keys, f.key)
		}
	}
	return n.Fields(section, slices.Concat(keys, more)...)
}

// override takes the name and the figures that a section gives.
func (s *Set) override(fields document.Fields, section string, name *string) (err error) {
	if n := fields["name"]; n != nil {
		if *name, err = n.Text("name"); err != nil {
			return err
		}
	}
	for _, f := range s.figures() {
		n := fields[f.key]
		if n == nil || f.section != section {
			continue
		}
		if *f.value, err = n.Quantity(f.label(), f.unit); err != nil {
			return err
		}
		if err := f.check(); err != nil {
			return n.Errorf("%v", err)
		}
	}
	return nil
}

func (s *Set) decodePart(n *document.Node, p part) error {
	if n == nil {
		return nil
	}
	keys := []string{"type", "package"}
	if p.perPackage != nil {
		keys = append(keys, "per_package")
	}
	if p.model != nil {
		keys = append(keys, "model")
	}
	fields, err := s.section(n, p.section, keys...)
	if err != nil {
		return err
	}
	base := *p.name
	if n := fields["model"]; n != nil {
		if *p.model, err = decodeModel(n, p.section, filepath.Dir(s.Sources[0])); err != nil {
			return err
		}
		*p.name, s.Sources = (*p.model).Subcircuit, append(s.Sources, (*p.model).library.Files...)
	}
	if n := fields["per_package"]; n != nil {
		count, err := n.Number(p.section + ": per_package")
		if err != nil {
			return err
		}
		if count < 1 || count > 64 || count != math.Trunc(count) {
			return n.Errorf("%s: per_package must be a whole number from 1 to 64, not %g", p.section, count)
		}
		if int(count) != *p.perPackage {
			*p.perPackage, *p.order = int(count), Order{}
		}
	}
	if err := s.override(fields, p.section, p.name); err != nil {
		return err
	}
	if !strings.EqualFold(*p.name, base) {
		*p.order = Order{} // the base's is of another part
	}
	if n := fields["type"]; n != nil {
		if p.order.Type, err = n.Text(p.section + ": type"); err != nil {
			return err
		}
	}
	if n := fields["package"]; n != nil {
		p.order.Package, err = n.Text(p.section + ": package")
	}
	return err
}
