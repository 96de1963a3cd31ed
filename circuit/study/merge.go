package study

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/duplex/duplex/internal/safetext"
	"github.com/duplex/duplex/internal/textfile"
	"github.com/duplex/duplex/solver"
)

const maxShardBytes = 256 << 20

// Merge reads the JSON forms of all the shards of one study, in any order, and
// returns what the unsharded study would have. It refuses shards that are
// missing, repeated, incomplete or from different settings.
func Merge(paths ...string) (*MonteCarlo, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is no shard to merge")
	}
	var merged *MonteCarlo
	seen := map[int]string{}
	for _, path := range paths {
		m, err := readShard(path)
		if err != nil {
			return nil, err
		}
		if merged == nil {
			merged = m
		} else if d := difference("", m.identity(), merged.identity()); d != "" {
			return nil, fmt.Errorf("%s and %s are from studies with different settings (%s)", path, paths[0], d)
		} else {
			merged.Chips = append(merged.Chips, m.Chips...)
		}
		if earlier, twice := seen[m.Shard.Index]; twice {
			return nil, fmt.Errorf("shard %s is repeated, in %s and %s", m.Shard, earlier, path)
		}
		seen[m.Shard.Index] = path
	}
	const shown = 10
	var missing []string
	for i := 1; i <= merged.Shard.Count && len(missing) < shown; i++ {
		if seen[i] == "" {
			missing = append(missing, Shard{i, merged.Shard.Count}.String())
		}
	}
	if count := merged.Shard.Count - len(seen); count > 0 {
		return nil, fmt.Errorf("shards are missing (%d of %d): %s", count, merged.Shard.Count, strings.Join(missing, ", "))
	}
	slices.SortFunc(merged.Chips, func(a, b Chip) int { return cmp.Compare(a.Number, b.Number) })
	merged.Shard = whole
	merged.summarise()
	return merged, nil
}

// identity is what the shards of one study have in common.
func (m *MonteCarlo) identity() any {
	return struct {
		Setup
		Chips     int     `json:"chips"`
		Shards    int     `json:"shards"`
		Tolerance float64 `json:"tolerance"`
	}{m.Setup, m.Total, m.Shard.Count, m.Tolerance}
}

func readShard(path string) (*MonteCarlo, error) {
	text, err := textfile.Read(path, maxShardBytes)
	if err != nil {
		return nil, err
	}
	m := new(MonteCarlo)
	err = json.Unmarshal([]byte(text), m)
	plan := Plan{Chips: m.Total, Shard: m.Shard, Tolerance: m.Tolerance}
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s is not the finished JSON of a Monte Carlo study: %w", path, err)
	case m.Version > FormatVersion:
		return nil, fmt.Errorf("%s has the format_version %d, and this program reads %d", path, m.Version, FormatVersion)
	case m.Version < 1 || !m.Shard.valid() || plan.Validate() != nil:
		return nil, fmt.Errorf("%s is not the finished JSON of a Monte Carlo study", path)
	case !slices.EqualFunc(m.Chips, plan.Numbers(), func(c Chip, number int) bool { return c.Number == number && c.complete() }):
		return nil, fmt.Errorf("%s does not hold exactly the chips of shard %s", path, m.Shard)
	}
	return m, nil
}

// complete reports whether a chip that was read has both its outcomes.
func (c *Chip) complete() bool {
	sound := func(o Outcome) bool { return o.Status != "" && (o.Status == solver.Solved) == (o.Answer != nil) }
	return sound(c.Outcome) && sound(c.Untrimmed)
}

// difference names the first place at which the JSON forms of two values differ, or returns "".
func difference(place string, a, b any) string {
	left, _ := json.Marshal(a) // settings are plain, finite data
	right, _ := json.Marshal(b)
	if bytes.Equal(left, right) {
		return ""
	}
	var l, r map[string]json.RawMessage
	if json.Unmarshal(left, &l) == nil && json.Unmarshal(right, &r) == nil {
		keys := slices.Sorted(maps.Keys(l))
		if l["name"] != nil {
			keys = slices.Insert(keys, 0, "name") // it says the most
		}
		for _, key := range keys {
			if d := difference(strings.TrimPrefix(place+"."+key, "."), l[key], r[key]); d != "" {
				return d
			}
		}
	}
	if place == "problem" {
		return "another problem"
	}
	return fmt.Sprintf("%s: %s against %s", place, safetext.Name(string(left)), safetext.Name(string(right)))
}
