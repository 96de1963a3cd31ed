package problem

import "errors"

func (l *loader) estimateSamples() error {
	if len(l.sampled) > 0 {
		return errors.New("samples are not read yet")
	}
	return nil
}
