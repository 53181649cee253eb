package grbl

import (
	"math"
	"testing"
)

var reports = map[string]report{
	"<Run|MPos:5.655,0.000,0.000|Bf:14,128|FS:24,0|Pn:PXYZRHS>": {state: "Run", position: 5.655},
	"\xfe<x<Hold:0|MPos:-39.550,0.000,0.000|Bf:99,1023>":        {state: "Hold:0", position: -39.55},
	"<Idle|A:|WPos:1.5,2,3,4>":                                  {state: "Idle", position: 1.5, work: true},
	"<Idle|MPos:1.5,2":                                          {},
	"<Idle|MPos:NaN,0,0>":                                       {},
	"<Id1e|MPos:1,0,0>":                                         {},
	"<Idle,MPos:1,0,0>":                                         {},
}

func TestReportsAreReadByNameAndDamageIsRejected(t *testing.T) {
	for text, want := range reports {
		if got, ok := parseReport(text, 0); ok != (want.state != "") || ok && got != want {
			t.Errorf("%q: %+v, %v", text, got, ok)
		}
	}
}

func FuzzReply(f *testing.F) {
	for text := range reports {
		f.Add(text, uint8(0))
	}
	f.Add("$120=10 (accel)", uint8(1))
	f.Fuzz(func(t *testing.T, text string, axis uint8) {
		d := &Dev{opts: Opts{Axis: int(axis % 6)}, settings: map[int]float64{}}
		if isStatus, _, _ := d.heed(text); isStatus && !(math.Abs(d.last.position) < 1e9) {
			t.Errorf("%q gave %+v", text, d.last)
		}
	})
}
