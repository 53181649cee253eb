package circle

import (
	"slices"
	"testing"
)

func TestHolesAreWhatNoArcCovers(t *testing.T) {
	for name, c := range map[string]struct{ covered, want []Arc }{
		"nothing":            {nil, []Arc{{0, 360}}},
		"more than a turn":   {[]Arc{{-30, 400}}, nil},
		"across 0°":          {[]Arc{{10, 340}}, []Arc{{350, 20}}},
		"two":                {[]Arc{{-20, 100}, {90, 240}}, []Arc{{80, 10}, {330, 10}}},
		"filled on the way":  {[]Arc{{0, 100}, {110, 250}, {450, 30}}, nil},
		"one within another": {[]Arc{{0, 300}, {20, 10}}, []Arc{{300, 60}}},
	} {
		if got := Holes(c.covered); !slices.Equal(got, c.want) {
			t.Errorf("%s: %v, not %v", name, got, c.want)
		}
	}
}
