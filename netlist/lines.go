package netlist

import "strings"

// lines splits a file into cards: it joins continuation lines, and sets
// comments apart.
type lines struct {
	file string
	text string // not yet read
	line int    // of the last that was read
}

func (l *lines) next() string {
	line, rest, _ := strings.Cut(l.text, "\n")
	l.text = rest
	l.line++
	return strings.TrimSpace(strings.TrimRight(line, endOfDOSFile+"\r"))
}

const endOfDOSFile = "\x1a"

// continued returns the line that continues a card with "+", across comments
// and blank lines, if there is one.
func (l *lines) continued(w *warnings) (string, bool) {
	if l.text == "" || isLetter(l.text[0]) {
		return "", false
	}
	swallows := 0
	for ahead := *l; ahead.text != ""; {
		switch line := ahead.next(); {
		case line == "" || line[0] == '*' || line[0] == '$' || strings.HasPrefix(line, "//"):
		case line[0] == ';':
			swallows = ahead.line
		case line[0] == '+':
			if swallows != 0 {
				w.add(Place{l.file, ahead.line}, `this line continues the card above, but ngspice itself would drop it after the ";" comment on line %d; start that with "*"`, swallows)
			}
			*l = ahead
			return line[1:], true
		default:
			return "", false
		}
	}
	return "", false
}

// card returns the whole card that starts with the line just read.
func (l *lines) card(first string, w *warnings) string {
	var joined strings.Builder
	for line := first; ; {
		part, more := strings.CutSuffix(withoutComment(line), `\\`)
		if more {
			line = l.next()
		} else {
			line, more = l.continued(w)
		}
		if !more && joined.Len() == 0 {
			return part
		}
		joined.WriteString(part)
		if !more {
			return joined.String()
		}
		joined.WriteByte(' ')
	}
}

// withoutComment cuts a line at ";", "//", or "$" after a blank.
func withoutComment(line string) string {
	for i := range len(line) {
		if c := line[i]; c == ';' || c == '$' && (i == 0 || isSpace(line[i-1])) || c == '/' && i+1 < len(line) && line[i+1] == '/' {
			return strings.TrimSpace(line[:i])
		}
	}
	return line
}
