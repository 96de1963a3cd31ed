package table

import "slices"

// findRowNames gives an empty first heading to a header that is one cell short
// because, as R writes tables, it has none for the rows' names. A decimal comma
// also adds a cell, so unless the names are quoted as R does, they must be
// labels or count from 1, and there is a warning.
func (t *Table) findRowNames() {
	width := t.probe[len(t.probe)-1].width()
	at := len(t.probe) - 1
	for at >= 0 && t.probe[at].width() == width {
		at--
	}
	if at < 0 || t.probe[at].width() != width-1 {
		return
	}
	header, data := &t.probe[at], t.probe[at+1:]
	if !slices.ContainsFunc(data[0].cells[1:], looksNumeric) {
		return
	}
	quoted, labels, names := true, true, map[string]bool{}
	for _, r := range data {
		quoted, labels, names[r.cells[0]] = quoted && r.quoted, labels && !looksNumeric(r.cells[0]), true
	}
	counted := data[0].cells[0] == "1" && countsUp(data, 0)
	switch {
	case len(names) < len(data):
		return
	case quoted:
	case width > 2 && (labels || counted) && !isLabelWord(header.cells[0]) && !slices.ContainsFunc(header.cells, looksNumeric):
		t.warnf(header.line, "the header is one cell short, so the first column is taken to name the rows")
	default:
		return
	}
	header.cells = slices.Insert(header.cells, 0, "")
}
