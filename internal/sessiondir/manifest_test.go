package sessiondir

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"testing"
)

const soundManifest = `{"format":1,"state":"recorded","origin":"imported","method":"sequence","sample_rate_hz":48000,"taps":256,
"loudspeakers":[{"elevation_deg":0}],"files":{"ears.wav":{"bytes":1}}}`

func FuzzManifest(f *testing.F) {
	f.Add(soundManifest)
	for _, c := range [][3]string{
		{`"format":1`, `"format":3,"taps":"many"`, "newer hrtfrig"}, {`"ears.wav"`, `"../ears.wav"`, "outside the folder"},
		{`256`, `99999999999`, "taps"}, {`}}}`, ``, "damaged"}, {`"format":1`, `"details":` + strings.Repeat("[", 20000), "damaged"},
	} {
		text := strings.Replace(soundManifest, c[0], c[1], 1)
		if _, err := parseManifest([]byte(text)); err == nil || !strings.Contains(err.Error(), c[2]) {
			f.Errorf("%.30s: %v", c[1], err)
		}
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, err := parseManifest([]byte(text))
		if err != nil {
			return
		}
		for name := range m.Files {
			if filepath.Dir(filepath.Join("session", name)) != "session" {
				t.Errorf("%q leaves the folder", name)
			}
		}
		again, err := json.Marshal(m)
		if _, other := parseManifest(again); err != nil || other != nil {
			t.Errorf("what was read cannot be stored: %v, %v", err, other)
		}
	})
}
