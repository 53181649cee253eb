package audio

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"hrtfrig/capture"
	"hrtfrig/rig"
)

// TestMain sets up ALSA's own plug-ins as cards. The outputs of "taped" go to a file.
func TestMain(m *testing.M) {
	folder, err := os.MkdirTemp("", "alsa")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	played = filepath.Join(folder, "played.raw")
	config := fmt.Sprintf(`
pcm.broken { type file } # PortAudio 19.6 aborts if every card opens
pcm.taped { type asym capture.pcm { type null } playback.pcm { type file file %q format raw slave.pcm { type null } } }
`, played)
	path := filepath.Join(folder, "asound.conf")
	if os.WriteFile(path, []byte(config), 0o644) != nil || os.Setenv("ALSA_CONFIG_PATH", path) != nil {
		panic("no configuration")
	}
	_ = os.Setenv("JACK_NO_START_SERVER", "1")
	_ = os.Setenv("JACK_DEFAULT_SERVER", "none")
	m.Run()
}

var played string

func TestAnOddCountOfOutputsGetsASilentSpareOne(t *testing.T) {
	device := NewDevice(rig.Audio{HostAPI: "ALSA", Device: "taped"})
	var calls atomic.Int64
	err := device.Start(capture.Format{SampleRate: 48000, Inputs: 2, Outputs: 39}, func(_, out [][]float32, _ bool) {
		for _, channel := range out {
			for k := range channel {
				channel[k] = 0.5
			}
		}
		calls.Add(1)
		time.Sleep(5 * time.Millisecond) // the card has no clock
	})
	if err != nil {
		t.Fatal(err)
	}
	for end := time.Now().Add(20 * time.Second); calls.Load() < 10 && time.Now().Before(end); {
		time.Sleep(time.Millisecond)
	}
	if err := device.Close(); err != nil {
		t.Fatal(err)
	}
	raw, _ := os.ReadFile(played)
	var peaks [40]float32
	for i := range len(raw) / 4 {
		peaks[i%40] = max(peaks[i%40], math.Float32frombits(binary.NativeEndian.Uint32(raw[4*i:])))
	}
	if slices.Min(peaks[:39]) != 0.5 || peaks[39] != 0 {
		t.Errorf("after %d callbacks the outputs peak at %v", calls.Load(), peaks)
	}
}

func TestAMissingCardMayBeBusy(t *testing.T) {
	err := NewDevice(rig.Audio{HostAPI: "ALSA", Device: "MADI"}).Start(capture.Format{}, nil)
	if err == nil || !strings.Contains(err.Error(), "busy") || !strings.Contains(err.Error(), `"taped"`) {
		t.Errorf("got %v", err)
	}
}
