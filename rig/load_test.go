package rig

import "testing"

const smallest = `audio: {driver: simulated}
table: {driver: simulated}
loudspeakers:
  - {output: 1, elevation: -64, distance: 1.5 m, count: 39, elevation_step: 4}
`

func TestSmallestProfile(t *testing.T) {
	p, err := Parse([]byte(smallest), "")
	if err != nil {
		t.Fatal(err)
	}
	if len(p.Loudspeakers) != 39 || p.Rate() != 48000 || p.Check() != nil {
		t.Errorf("%+v %v", p, p.Check())
	}
}
