package rig

import (
	"strings"
	"testing"
	"time"
)

func TestAutoIsStoredAsZeroAndNothingElseIs(t *testing.T) {
	const arc = "audio: {device: x}\nloudspeakers: [{output: 1, elevation: 0, distance: 1m}]\n"
	p, err := Parse([]byte(arc+"table: {driver: grbl, port: x, revolution: Auto}\nexcitation: {taps: ' auto'}"), "")
	if err != nil || p.Excitation.Taps != 0 || p.Table.Revolution != 0 || p.Check() != nil {
		t.Fatalf("%+v: %v", p, err)
	}
	p, err = Parse([]byte(arc+"table: {driver: grbl, port: x}"), "")
	if err != nil || p.Excitation.Taps != 256 || p.Table.Revolution != 20*time.Second {
		t.Fatalf("left out, they give %+v: %v", p, err)
	}
	for text, want := range map[string]string{
		"table: {driver: simulated, revolution: 0s}":              "or write auto",
		"table: {driver: simulated}\nexcitation: {taps: 0}":       "or write auto",
		"table: {driver: simulated}\nexcitation: {taps: automat}": "or write auto",
		"table: {driver: simulated}\nexcitation: {level: auto}":   "excitation.level",
		"table: {driver: free-running, revolution: auto}":         "cannot be auto",
	} {
		if _, err := Parse([]byte(arc+text), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v", text, err)
		}
	}
}
