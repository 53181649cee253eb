package rig

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const smallest = "audio: {driver: simulated}\nloudspeakers: [{output: 1, elevation: 0, distance: 1m}]\ntable: {driver: simulated}\n"

func TestDefaultsFillTheSmallestProfile(t *testing.T) {
	p, err := Parse([]byte(smallest), "lab/small.yaml")
	if err != nil || p.Name != "small" || p.Rate() != 48000 || p.Microphones.Right.Input != 2 || p.Table.Revolution != 20*time.Second ||
		!reflect.DeepEqual(p.Output, DefaultOutput()) {
		t.Errorf("%+v: %v", p, err)
	}
}

const clean = `name: Saal ü
audio:
  driver: simulated
  sample_rate: 44100
loudspeakers:
  - output: 1
    elevation: -10.5
    distance: 1.5m
  - output: 2
    elevation: 120
    distance: 1.5m
table:
  driver: simulated
  revolution: 90s
simulation:
  head: heads/a.sofa
`

func TestProfilesAsPeopleSaveThem(t *testing.T) {
	parsed := func(text string) *Profile {
		p, err := Parse([]byte(text), filepath.Join("lab", "p.yaml"))
		if err != nil {
			t.Fatalf("%q: %v", text, err)
		}
		p.Text = nil
		return p
	}
	want := parsed(clean)
	if l := want.Loudspeakers[1]; l.Elevation != 60 || l.Azimuth != 180 || !filepath.IsAbs(string(want.Simulation.Head)) ||
		!strings.HasSuffix(filepath.ToSlash(string(want.Simulation.Head)), "lab/heads/a.sofa") {
		t.Errorf("%+v, %s", l, want.Simulation.Head)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	windows, _ := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(clean, "120", "120°"))
	changed := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(clean) }
	for _, text := range []string{
		"\ufeff" + clean, utf16, windows, changed("\n", "\r\n"),
		changed("\n  driver", "\n\tdriver", "\n  sample", "\n\tsample", "\n  revolution", "\n\trevolution"),
		changed("audio", "Audio", "sample_rate", "Sample-Rate", "simulated", "SIMULATED"),
		changed("-10.5", "−10,5 deg", "1.5m", "150 cm", "90s", "1.5 min", "44100", "44,1 kHz", "heads/", `heads\`),
		changed("-10.5\n    distance: 1.5m", "-10.5\n    <<: &far {distance: 1.5m}", "120\n    distance: 1.5m", "120\n    <<: *far"),
	} {
		if got := parsed(text); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}

func TestFaultsAreNamedWithFileLineAndCure(t *testing.T) {
	for _, c := range [][4]string{
		{"revolution", "revolutlon", "p.yaml:14", "revolution"},
		{"90s", "5s", "p.yaml:14", "at least 18 s"},
		{"90s", "90 kg", "p.yaml:14", "kg"},
		{"1.5m\n  - output: 2", "1.5m\n  - output: 1", "p.yaml:9", "give each its own"},
		{"  revolution: 90s", "  revolution: 90s\n  revolution: 80s", "p.yaml:15", "line 14"},
		{"simulated\n  revolution", "grbel\n  revolution", "p.yaml:13", "grbl"},
		{"name:", "format: 2\nfuture:", "p.yaml:1", "newer hrtfrig"},
		{"name: Saal ü", "name: " + strings.Repeat("[", 5000) + strings.Repeat("]", 5000), "p.yaml", "nest"},
		{"name: Saal ü", "x-0: &a [1,1,1,1,1,1,1,1,1]\nx-1: &b [*a,*a,*a,*a,*a,*a,*a,*a]\nx-2: &c [*b,*b,*b,*b,*b,*b,*b,*b]\nx-3: " +
			"&d [*c,*c,*c,*c,*c,*c,*c,*c]\n" +
			"x-4: &e [*d,*d,*d,*d,*d,*d,*d,*d]\nx-5: &f [*e,*e,*e,*e,*e,*e,*e,*e]\nx-6: [*f,*f,*f,*f,*f,*f,*f,*f]", "p.yaml", "more than"},
	} {
		if _, err := Parse([]byte(strings.Replace(clean, c[0], c[1], 1)), "p.yaml"); err == nil || !strings.Contains(err.Error(), c[2]) ||
			!strings.Contains(err.Error(), c[3]) {
			t.Errorf("%.40q: %v", c[1], err)
		}
	}
}

func FuzzProfile(f *testing.F) {
	f.Add(clean)
	f.Add(smallest)
	f.Fuzz(func(t *testing.T, text string) {
		if p, err := Parse([]byte(text), ""); err == nil && p.Check() != nil {
			t.Errorf("what was accepted fails its check: %v", p.Check())
		}
	})
}
