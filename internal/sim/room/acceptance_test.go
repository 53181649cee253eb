//go:build acceptance

package room

import (
	"testing"

	"hrtfrig/internal/testkit/measured"
)

func TestAcceptanceBuiltInRoomsAreNoKinderThanTheirFiles(t *testing.T) {
	for _, name := range []string{"chamber", "booth", "office"} {
		const loudspeakers = 16
		file, builtIn := open(t, measured.File(t, "rooms/"+name+".wav")), open(t, name)
		for _, band := range testedBands {
			for _, after := range testedTimes {
				got, want := decay(builtIn, loudspeakers, band, after), decay(file, loudspeakers, band, after)
				t.Logf("%s, %v Hz, after %g ms: %.1f dB, the file %.1f dB", name, band, after, got, want)
				if got < want-3 {
					t.Errorf("it is %.1f dB kinder", want-got)
				}
			}
		}
	}
}
