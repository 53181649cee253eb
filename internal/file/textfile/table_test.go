package textfile

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"hrtfrig/internal/file/quantity"
)

var (
	angleColumns = []Column{
		{Name: "time", Aliases: []string{"t", "timestamp"}, Quantity: quantity.Time},
		{Name: "azimuth", Aliases: []string{"az", "angle"}, Quantity: quantity.Angle},
		{Name: "pitch", Quantity: quantity.Angle, Optional: true},
	}
	microphoneColumns = []Column{
		{Name: "frequency", Aliases: []string{"freq", "f"}, Quantity: quantity.Frequency},
		{Name: "level", Aliases: []string{"spl"}, Quantity: quantity.Level},
	}
)

// Each holds the times 0 and 1.25 s and the azimuths 90° and −22.5°.
var angleTables = map[string]string{
	"minutes and seconds":  "time,az\n00:00.0,90\n00:01.25,-22.5\n",
	"clean":                "time_s,azimuth_deg\n0,90\n1.25,-22.5\n",
	"semicolons":           "time_s;azimuth_deg\r\n0;90\r\n1,25;-22,5",
	"three decimals":       "time;az\n0,000;90,000\n1,250;-22,500\n",
	"tabs":                 "Time (s)\tAzimuth (°)\n0\t90\n1,25\t−22,5\n",
	"aligned with tabs":    "time\t\tazimuth\n0\t\t90\n1.25\t-22.5\n",
	"blanks":               "  t [s]   Azimuth (rad)\n 0   1.5707963267949\n 1,25  -0,39269908169872\n",
	"unit after a slash":   "t / ms  az in deg\n0 90\n1250 -22.5\n",
	"quotes":               "\"time\",\"note\",\"azimuth\"\n\"0\",\"a, \"\"b\"\"\",\"90\"\n\"1,25\",,\"-22,5\"\n",
	"title":                "Time and azimuth of run 3\nOperator: B, 2026\n\ntime,azimuth\n0,90\n1.25,-22.5\n",
	"spreadsheet":          "sep=;\nLog;;;\n;;;\n;AZ;Time_ms;\n;90;0;\n;;;\n;-22,5;1250;\n",
	"numpy":                "# time_s,azimuth_deg\n0.000e+00 9.000e+01\n1.250e+00 -2.250e+01\n",
	"numpy with commas":    "# time_s,azimuth_deg\n0.,90.\n1.25,-22.5\n",
	"numbered rows":        "#,time,az\n1,0,90\n2,1.25,-22.5\n",
	"numbered with tabs":   "#\ttime\taz\n1\t0\t90\n2\t1.25\t-22.5\n",
	"pandas":               ",timeMs,azimuthDeg\n0,0,90\n1,1250,-22.5\n",
	"comments":             "% log\ntime,az\n# time az as logged\n0,90 # start\n// half way\n1.25,-22.5\n",
	"row of units":         "time,az\n[ms],[deg]\n0,90\n1250,-22.5\n",
	"commented units":      "# time az\n# ms deg\n0 90\n1250 -22.5\n",
	"units in cells":       "time,az\n0 s,+90°\n1250ms,-22.5 deg\n",
	"rule and repeat":      "time az\n---- --\n0 90\ntime az\n1.25 -22.5\n",
	"name before alias":    "timestamp,time,angle,azimuth,pitch_rate\n7,0,7,90,7\n7,1.25,7,-22.5\n",
	"grouped thousands":    "time_us;az\n0;90\n1.250.000;-22,5\n",
	"spaced thousands":     "time_ms;az\n0;90\n1\u00a0250,0;-22,5\n",
	"flagged row":          "flag,time,az\n,0,90\n*,1.25,-22.5\n",
	"micro sign":           "time [\xb5s],az [\xb0]\r0,90\r1250000,-22.5\r\x1a",
	"unit after the comma": "time, ms;azimuth, deg\n0;90\n1250;-22,5\n",
}

func wantColumn(t *testing.T, table *Table, name string, want ...float64) {
	t.Helper()
	if got := table.Column(name); len(got) != len(want) || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("%s is %v, want %v", name, got, want)
	}
}

func TestTablesAsLabsSaveThem(t *testing.T) {
	for name, text := range angleTables {
		t.Run(name, func(t *testing.T) {
			table, err := parseTable([]byte(text), angleColumns, false)
			if err != nil {
				t.Fatal(err)
			}
			wantColumn(t, table, "time", 0, 1.25)
			wantColumn(t, table, "azimuth", 90, -22.5)
			wantColumn(t, table, "pitch")
		})
	}
}

// Each holds −1.5 dB at 500 Hz and 2 dB at 1 kHz.
var microphoneTables = map[string]string{
	"bare":              "500 -1.5\n1000 2\n",
	"decimal commas":    "500,0 -1,5\n1000,0 2\n",
	"commas":            "500, -1.5, 0\n1000, 2, 10\n",
	"sensitivity":       "\"Sens Factor =-1.2dB, SERNO: 7001\"\n500\t-1.5\t0\n1000\t2\t0\n",
	"starred":           "*1000Hz\t-38.5\n\n500\t-1.5\n1000\t2\n",
	"commented header":  "* Freq(Hz) SPL(dB) Phase(degrees)\n500 -1.5 0\n1000 2 0\n",
	"other order":       "level_db,f_kHz\n-1.5,0.5\n2,1\n",
	"unknown names":     "Frequenz (kHz);Pegel (dB)\n0,5;-1,5\n1;2\n",
	"remark with names": "# frequency and level of capsule 3\n500 -1.5\n1000 2\n",
	"grouped by point":  "500;-1,5\n1.000;2\n",
	"grouped by comma":  "500.0\t-1.5\n1,000\t2\n",
}

func TestTablesWithoutHeader(t *testing.T) {
	for name, text := range microphoneTables {
		t.Run(name, func(t *testing.T) {
			table, err := parseTable([]byte(text), microphoneColumns, true)
			if err != nil {
				t.Fatal(err)
			}
			wantColumn(t, table, "frequency", 500, 1000)
			wantColumn(t, table, "level", -1.5, 2)
		})
	}
}

var refusedTables = []struct {
	inOrder    bool
	text, want string
}{
	{false, "", "empty"},
	{false, "0,90\n1,80\n", "line 1: no header names the columns"},
	{false, "log\ntime,elevation\n0,90\n", "line 2: the header has no column for the azimuth"},
	{false, "time,az\n", "line 1: no rows"},
	{false, "time,az\n0,90\n0,05,89,1\n", "line 3: \"0,05,89,1\" has 4 cells where 2 are expected; if commas"},
	{false, "time,az\n0,05,89\n1,88\n", "line 2: \"0,05,89\" has 3 cells"},
	{false, "time az x\n0 90 1\n1 2\n", "line 3: \"1 2\" has 2 cells"},
	{false, "time\taz\tx\n0\t\t1\n", "line 2: the azimuth is missing"},
	{false, "time,az\n0,90\n1\n", "line 3: the azimuth is missing"},
	{false, "time,az\n0,NaN\n", "line 2: the azimuth \"NaN\" is not an angle"},
	{false, "time,az\n0,1e999\n", "line 2: the azimuth \"1e999\""},
	{false, "time,az\n0,0x10\n", "line 2: the azimuth \"0x10\""},
	{false, "time,az\n0,90\n#N/A,80\n", "line 3: the time \"#N/A\""},
	{false, "time,az\n00:61.5,90\n", "line 2: the time \"00:61.5\""},
	{false, "time,az\n0,90 Hz\n", "is not an angle"},
	{false, "time_ms,az\n1 s,90\n", "another unit"},
	{false, "time_ms,az\ns,deg\n1,90\n", "line 2: the unit \"s\" differs"},
	{false, "time,az\nsamples,deg\n1,90\n", "line 2: the column \"samples\""},
	{false, "time (samples),az\n0,90\n", "line 1: the column \"time (samples)\""},
	{false, "time,az,pitch [grad]\n0,90,1\n", "\"pitch [grad]\""},
	{false, "time samples\taz\n0\t90\n", "line 1: the header has no column for the time"},
	{false, "th,az\n0,90\n", "no column for the time"},
	{false, "time_s,time_ms,az\n0,0,90\n", "both \"time_s\" and \"time_ms\""},
	{false, "time;az\n1,250;90\n2,500;80\n", "line 2: \"1,250\" may have decimals"},
	{false, "time_ms;az\n950;90\n1.000;80\n", "line 3: \"1.000\" may have decimals"},
	{false, "time;az\n0,5;90\n1.250;80\n", "line 3: \"1.250\" may have decimals"},
	{false, "0,90\ntime,az\n1,80\n", "line 1: \"0,90\" looks like a row"},
	{false, "time,az\n0,90\naz,time\n80,1\n", "line 3: the time \"az\""},
	{false, "time,az,note\n0,90,\"\n1,80,\"\n", "line 2: a quote is not closed"},
	{false, "PK\x03\x04", "workbook"},
	{false, "time,az\n0,90\n1,8\x00\x00\x00", "line 3 holds the byte"},
	{true, "500,5,1,5\n1000,0,2,0\n", "line 1: the commas"},
	{true, "500 x\n1000 2\n", "line 1: the level \"x\""},
	{true, "Pegel (dB);Frequenz\n2;500\n", "\"Pegel (dB)\" stands where the frequency is expected"},
	{true, "Pegel;freq\n2;500\n", "\"freq\" stands where the level is expected"},
	{true, "Frequenz;Pegel (Pa)\n500;2\n", "\"Pegel (Pa)\""},
	{true, "freq,level (V)\n500,2\n", "\"level (V)\""},
}

func TestAmbiguousTablesAreRefused(t *testing.T) {
	for _, c := range refusedTables {
		columns := angleColumns
		if c.inOrder {
			columns = microphoneColumns
		}
		if table, err := parseTable([]byte(c.text), columns, c.inOrder); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gave %v, %v; want %s", c.text, table, err, c.want)
		}
	}
}

func TestLimitsOfTables(t *testing.T) {
	for _, text := range []string{"t,az\n" + strings.Repeat("1\n", MaxRows), "t,az\n" + strings.Repeat("1,", maxLineBytes)} {
		if _, err := parseTable([]byte(text), angleColumns, false); err == nil || !strings.Contains(err.Error(), "limit") {
			t.Errorf("got %v", err)
		}
	}
	path := filepath.Join(t.TempDir(), "huge.csv")
	if err := os.WriteFile(path, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, MaxTableBytes+1); err != nil {
		t.Fatal(err)
	}
	if _, err := ReadTable(path, angleColumns...); err == nil || !strings.Contains(err.Error(), "256 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestRowsKeepTheirLinesAndRepeats(t *testing.T) {
	path := filepath.Join(t.TempDir(), "angles.csv")
	if err := os.WriteFile(path, []byte("log\ntime,az,pitch\n1,90,3\n\n# again\n1,91,4\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	table, err := ReadTable(path, angleColumns...)
	if err != nil {
		t.Fatal(err)
	}
	wantColumn(t, table, "time", 1, 1)
	wantColumn(t, table, "pitch", 3, 4)
	if got := table.Errorf(1, "time %d repeats", 1).Error(); !slices.Equal(table.Lines, []int{3, 6}) || got != path+":6: time 1 repeats" {
		t.Errorf("got lines %v and %q", table.Lines, got)
	}
}

func TestAnyDialectIsReadRightOrRefused(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		separator := rapid.SampledFrom([]string{",", ", ", ";", "\t", " ", "   "}).Draw(t, "separator")
		decimal := rapid.SampledFrom([]string{".", ","}).Draw(t, "decimal")
		digits := rapid.IntRange(0, 5).Draw(t, "digits")
		values := rapid.SliceOfN(rapid.Float64Range(-2000, 2000), 1, 6).Draw(t, "values")
		text := "az" + separator + "time\n"
		for i, v := range values {
			text += strings.Replace(fmt.Sprintf("%.*f", digits, v), ".", decimal, 1) + separator + fmt.Sprintln(i)
		}
		table, err := parseTable([]byte(text), angleColumns, false)
		if err != nil {
			if decimal == "." || digits != 3 && separator[0] != ',' {
				t.Fatalf("%q: %v", text, err)
			}
			return
		}
		for i, v := range values {
			if math.Abs(table.Column("azimuth")[i]-v) > 0.51*math.Pow10(-digits) || table.Column("time")[i] != float64(i) {
				t.Fatalf("%q read as %v", text, table.columns)
			}
		}
	})
}

func FuzzTable(f *testing.F) {
	for _, tables := range []map[string]string{angleTables, microphoneTables} {
		for _, text := range tables {
			f.Add([]byte(text))
		}
	}
	for _, c := range refusedTables {
		f.Add([]byte(c.text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		for i, columns := range [][]Column{angleColumns, microphoneColumns} {
			table, err := parseTable(data, columns, i == 1)
			if err != nil {
				continue
			}
			for _, c := range columns[:2] {
				values := table.Column(c.Name)
				if len(values) == 0 || len(values) != len(table.Lines) || floats.HasNaN(values) || math.IsInf(floats.Norm(values, math.Inf(1)), 0) {
					t.Errorf("%s is %v on lines %v", c.Name, values, table.Lines)
				}
			}
		}
	})
}

func BenchmarkTable(b *testing.B) {
	text := []byte("time_s,azimuth_deg\n")
	for i := range 900_000 {
		text = fmt.Appendf(text, "%.3f,%.4f\n", float64(i)/1000, float64(i)*0.0004)
	}
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		if _, err := parseTable(text, angleColumns, false); err != nil {
			b.Fatal(err)
		}
	}
}
