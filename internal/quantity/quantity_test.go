package quantity

import (
	"strings"
	"testing"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		unit  Unit
		want  float64
		texts string
	}{
		{Second, 1e-4, "100us|100µs|100μs|100 us|100u|1e-4|0.1ms|0,1ms|0.1m|100US|1E-4s|100usec|100 microseconds"},
		{Hertz, 3e6, "3MHz|3meg|3MEG|3 MHz|3e6|3000kHz|3megHz|3Mhz|3_000_000|0.003GHz"},
		{Ohm, 1e7, "10MΩ|10Mohm|10meg|10000k"},
		{VoltPerSecond, 13e6, "13V/us|13 V/µs|13e6"},
		{Volt, -0.003, "-3mV|−3 mV|-3m"},
		{Farad, 2e-11, "20pF|20p"},
		{None, 2e5, "200k|200V/mV|2e5"},
		{None, 1e6, "120dB|1meg"},
		{None, 0.95, "95%|95 %|0,95|.95| 0.95 "},
	} {
		for text := range strings.SplitSeq(c.texts, "|") {
			if got, err := Parse(text, c.unit); got != c.want || err != nil {
				t.Errorf("Parse(%q, %q) = %v, %v; want %v", text, c.unit, got, err, c.want)
			}
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, c := range []struct {
		unit        Unit
		want, texts string
	}{
		{Hertz, "ambiguous", "3M|3m|3mhz|1,000|1,500kHz"},
		{Second, "ambiguous", "1Ms|1M"},
		{Second, "not a value in s", "3MHz|1min|5%|1h"},
		{None, "not a finite", "NaN|inf|-Infinity|.nan|.inf"},
		{None, "too large", "1e999|1e308k|9999dB"},
		{None, "not a number", "|abc|0x10|1.2.3|1,2,3|1e|1_0|--1|1,000.5"},
	} {
		for text := range strings.SplitSeq(c.texts, "|") {
			if got, err := Parse(text, c.unit); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("Parse(%q, %q) = %v, %v; want %q", text, c.unit, got, err, c.want)
			}
		}
	}
}

func TestFormat(t *testing.T) {
	for value, want := range map[float64]string{
		0: "0 s", 1e-4: "100 µs", 0.99996e-3: "1 ms", -4712: "-4.71 ks", 12.345: "12.3 s", 1e-20: "1e-20 s",
	} {
		if got := Format(value, Second); got != want {
			t.Errorf("Format(%v) = %q, want %q", value, got, want)
		}
	}
}
