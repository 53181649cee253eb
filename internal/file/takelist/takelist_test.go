package takelist

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"hrtfrig/hrir"
)

// folderWith makes empty files, and returns their folder.
func folderWith(t *testing.T, names ...string) string {
	folder := t.TempDir()
	for _, name := range names {
		write(t, filepath.Join(folder, name), "")
	}
	return folder
}

func write(t *testing.T, path, text string) string {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// described gives each entry's paths within the folder, and its direction; or the error.
func described(folder, source string) string {
	entries, err := Read(source)
	if err != nil {
		return err.Error()
	}
	var lines []string
	for _, e := range entries {
		d := e.Direction
		words := strings.Fields(fmt.Sprintln(e.File.Path, e.Right.Path, e.Centre.Path, d.Azimuth, d.Elevation, d.Distance))
		lines = append(lines, filepath.ToSlash(strings.ReplaceAll(strings.Join(words, " "), folder+string(filepath.Separator), "")))
	}
	return strings.Join(lines, "; ")
}

func TestTables(t *testing.T) {
	folder := folderWith(t, "a.wav", "b.wav", "raw/Take 1.WAV", "c,1.wav", "\u00fc.wav")
	for table, want := range map[string]string{
		"file,azimuth_deg,elevation_deg\na.wav,-90,0\nb.wav,360,-0":                 "a.wav 270 0 0; b.wav 0 0 0",
		"\ufeffFile name;Az (°);El (°);Distance (cm)\r\nc,1.wav;22,5;-7,5;120\r\n":  "c,1.wav 22.5 -7.5 1.2",
		"Subject 3\n\nel\taz\tpath\tcentre\n120\t0\traw\\take 1.wav\tb\n":           "raw/Take 1.WAV b.wav 180 60 0",
		"file,az,el\n\"D:\\lab\\P3\\raw\\Take 1.wav\",1,2\n\"c,1.wav\",3,4\n":       "raw/Take 1.WAV 1 2 0; c,1.wav 3 4 0",
		"file,az,el\nother/a.wav,10,0":                                              "other/a.wav 10 0 0",
		"left,right,azimuth_rad,elevation\na.wav,b.wav,3.14159265359,0":             "a.wav b.wav 180 0 0",
		"file,ear,az,el\nb.wav,R,10,0\na.wav,left,10,0":                             "a.wav b.wav 10 0 0",
		"file,az,el,reference\na.wav,10,0,b.wav\na.wav,20,0,":                       "a.wav b.wav 10 0 0; a.wav 20 0 0",
		"sound,az,el\na.wav,0,0":                                                    "no column for the recordings",
		"file,az,el\nu\u0308.wav,0,0":                                               "\u00fc.wav 0 0 0",
		"file,az\na.wav,0":                                                          "no column for the elevation",
		"file,az,el\na.wav,0,0\n,10,0":                                              "takes.csv:3: the file is missing",
		"file,az,el,distance\na.wav,0,0,150":                                        "takes.csv:2: the distance is 150 m",
		"file,az,el\na.wav,0,0\na.wav,1.5708,0\na.wav,3.1416,0\na.wav,-1.5708,0.52": "radians",
	} {
		if got := described(folder, write(t, filepath.Join(folder, "takes.csv"), table)); !strings.Contains(got, want) {
			t.Errorf("%q gives %q, want %q", table, got, want)
		}
	}
}

func TestPatterns(t *testing.T) {
	for _, c := range []struct{ pattern, names, want string }{
		{"az{azimuth}_el{elevation}.wav", "az-030_el+15.wav az007.5_el-5.WAV sweep.wav", "az007.5_el-5.WAV 7.5 -5 0; az-030_el+15.wav 330 15 0"},
		{"{azimuth}-{elevation}.wav", "30-10.wav -30--10.wav", "-30--10.wav 330 -10 0; 30-10.wav 30 10 0"},
		{"T{az}_P{el}_*.wav", "T22p5_Pm30_a.wav T22,5_Pn30_b.wav", "T22,5_Pn30_b.wav 22.5 -30 0; T22p5_Pm30_a.wav 22.5 -30 0"},
		{"*{azimuth}.wav", "ring120.wav ._ring120.wav", "ring120.wav 120 0 0"},
		{
			`elev{elevation}\{ear}{elevation}e{azimuth}a.wav`, "elev-10/R-10e005a.wav elev-10/L-10e005a.wav",
			"elev-10/L-10e005a.wav elev-10/R-10e005a.wav 5 -10 0",
		},
		{"{distance}cm/{azimuth} (1).wav", "50cm/9_(1).wav", "it must match whole names, such as 9_(1).wav"},
		{"{distance}cm/{azimuth}.wav", "50cm/9.wav", "50cm/9.wav 9 0 0.5"},
		{"{angle}.wav", "9.wav", `"{angle}" is unknown`},
		{"*.wav", "9.wav", "has no {azimuth}"},
	} {
		folder := folderWith(t, strings.Fields(c.names)...)
		if got := described(folder, filepath.Join(folder, c.pattern)); !strings.HasSuffix(got, c.want) && !strings.Contains(got, c.want+";") &&
			!strings.Contains(got, c.want+",") {
			t.Errorf("%s gives %q, want %q", c.pattern, got, c.want)
		}
	}
}

func TestHolesAreFoundOnlyInWhatIsNearlyAGrid(t *testing.T) {
	ring := func(elevation, step float64, without ...float64) (entries []Entry) {
		for azimuth := 0.0; azimuth < 360; azimuth += step {
			if !slices.Contains(without, azimuth) {
				entries = append(entries, Entry{Direction: hrir.Direction{Azimuth: azimuth, Elevation: elevation}})
			}
		}
		return entries
	}
	for want, entries := range map[string][]Entry{
		"[azimuth 60°, elevation 20°]": slices.Concat(ring(0, 30), ring(20, 30, 60), ring(90, 360)),
		"[azimuth 0°, elevation 0°]":   ring(0, 30, 0),
		"[]":                           slices.Concat(ring(-20, 10), ring(0, 10), ring(20, 10), ring(60, 20)),
	} {
		if got := fmt.Sprint(Holes(entries)); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
