package finish

import (
	"strings"
	"testing"

	"hrtfrig/hrir"
	"hrtfrig/rig"
)

func TestWhatFinishingWouldRefuseIsRefusedBeforehand(t *testing.T) {
	dry, echoing := make([]float64, 4096), make([]float64, 4096)
	dry[40], echoing[40], echoing[200] = 1, 1, 0.5
	many, high := arc(-60, 54, 3, 0.5, 1.5), arc(40, 90, 10, 6, 1.5)
	for name, c := range map[string]struct {
		directions []hrir.Direction
		reference  []float64
		keys       map[string]string
		count      int
		refusal    string
	}{
		"a long slot that the window cuts":  {many, echoing, nil, 28080, ""},
		"a long slot before calibration":    {many, nil, nil, 28080, ""},
		"a window that stays open":          {many, dry, nil, 0, "256 MiB"},
		"no division":                       {many, echoing, map[string]string{"divide": "false"}, 0, "256 MiB"},
		"a higher rate":                     {many, echoing, map[string]string{"sample_rate": "192kHz"}, 0, "256 MiB"},
		"a silent reference":                {high, make([]float64, 4096), nil, 0, "silent"},
		"a pole":                            {high, dry, nil, 301, ""},
		"a grid beyond the arc":             {high, dry, map[string]string{"grid": "cipic"}, 0, "outside the measured region"},
		"the same, marked":                  {high, dry, map[string]string{"grid": "cipic", "unmeasured": "mark"}, 1250, ""},
		"a table that is not there":         {high, dry, map[string]string{"grid": "file", "directions": "absent.csv"}, 0, "absent.csv"},
		"the same, for a head that is free": {nil, dry, map[string]string{"grid": "file", "directions": "absent.csv"}, 0, "absent.csv"},
		"a zero without a horizon":          {high, dry, map[string]string{"zero_azimuth": "true"}, 0, "within 30°"},
	} {
		o, planned := rig.DefaultOutput(), Planned{SampleRate: 48000, Slot: 4096, Directions: c.directions}
		for key, value := range c.keys {
			if err := o.Set(key, value); err != nil {
				t.Fatal(err)
			}
		}
		if c.reference != nil {
			planned.References = []hrir.Pair{{c.reference, c.reference}}
		}
		count, err := planned.Admit(o)
		if c.refusal == "" && (err != nil || count != c.count) || c.refusal != "" && (err == nil || !strings.Contains(err.Error(), c.refusal)) {
			t.Errorf("%s: %d directions, %v", name, count, err)
		}
	}
}
