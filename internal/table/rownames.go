package table

import (
	"slices"
	"strconv"
)

// findRowNames gives an empty first heading to a header that is one cell short
// because, as R writes tables, it has none for the rows' names. A decimal comma
// also adds a cell, so unless the names are quoted as R does, they must be
// labels or count from 1, and there is a warning.
func (t *Table) findRowNames() {
	header, data := t.shortHeader()
	if header == nil {
		return
	}
	all := func(holds func(r record) bool) bool {
		return !slices.ContainsFunc(data, func(r record) bool { return !holds(r) })
	}
	names := map[string]bool{}
	distinct := all(func(r record) bool { seen := names[r.cells[0]]; names[r.cells[0]] = true; return !seen })
	quoted := all(func(r record) bool { return r.quoted })
	numbered := all(func(r record) bool { _, err := strconv.Atoi(r.cells[0]); return err == nil })
	labelled := all(func(r record) bool { return !looksNumeric(r.cells[0]) })
	padded := all(func(r record) bool { return r.width() <= header.width() }) // the extra cell may be a stray separator's
	switch {
	case !distinct, padded && (!quoted || !numbered):
		return
	case quoted:
	case header.width() == 1, isLabelWord(header.cells[0]), slices.ContainsFunc(header.cells, looksNumeric):
		return
	case labelled, data[0].cells[0] == "1" && countsUp(data, 0):
		t.splitLabel = labelled && t.separator == ','
		t.warnf(header.line, "the header is one cell short, so the first column is taken to name the rows")
	default:
		return
	}
	header.cells = slices.Insert(header.cells, 0, "")
}

// shortHeader returns the record, if there is one, below which all are
// observations with one cell more, and those.
func (t *Table) shortHeader() (*record, []record) {
	size := func(r record) int {
		if t.separator == ' ' {
			return r.width()
		}
		return len(r.cells)
	}
	at := len(t.probe) - 1
	cells := size(t.probe[at])
	for at >= 0 && size(t.probe[at]) == cells {
		at--
	}
	if at < 0 || size(t.probe[at]) != cells-1 || !slices.ContainsFunc(t.probe[at+1].cells[1:], looksNumeric) {
		return nil, nil
	}
	return &t.probe[at], t.probe[at+1:]
}
