package take

import "testing"

func TestAnEchoThatStandsHigherIsNotTakenForTheDirectSound(t *testing.T) {
	profile := make([]float64, 1024)
	profile[3], profile[14], profile[25], profile[158] = 0.1, 0.4, 0.7, 1
	if peak := directPeak(profile, 48000); peak != 25 {
		t.Errorf("the direct sound is put at tap %d", peak)
	}
}
