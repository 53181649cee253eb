package tracker

import (
	"encoding/binary"
	"encoding/hex"
	"io"
	"math"
	"net"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/creack/pty"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/rig"
)

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

var yprPacket = unhex("2F797072 00000000 2C666666 00000000 42B40000 C1200000 3F000000") // /ypr 90 -10 0.5

func message(address string, values ...float32) []byte {
	var packet []byte
	for _, text := range []string{address, "," + strings.Repeat("f", len(values))} {
		packet = append(append(packet, text...), make([]byte, 4-len(text)%4)...)
	}
	packet, _ = binary.Append(packet, binary.BigEndian, values)
	return packet
}

func bundle(elements ...[]byte) []byte {
	packet := append([]byte(bundleMark), 0, 0, 0, 0, 0, 0, 0, 1)
	for _, e := range elements {
		packet = append(binary.BigEndian.AppendUint32(packet, uint32(len(e))), e...)
	}
	return packet
}

func opentrackPacket(values ...float64) []byte {
	packet, _ := binary.Append(nil, binary.LittleEndian, values)
	return packet
}

// listening opens a tracker on a free loopback port.
func listening(t *testing.T, settings rig.Tracker) (source Source, address string) {
	t.Helper()
	settings.Listen = "127.0.0.1:0"
	source, err := Open(settings, time.Now)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	return source, strings.TrimPrefix(source.String(), settings.Driver+" on ")
}

func expect(t *testing.T, source Source, counts Counts, want ...pose.Angles) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); source.Counts() != counts; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("counted %+v, want %+v", source.Counts(), counts)
		}
	}
	samples, err := source.Drain()
	if err != nil || len(samples) != len(want) {
		t.Fatalf("%d samples, %v", len(samples), err)
	}
	for i, s := range samples {
		if s.Rotation.To(want[i].Rotation()) > 0.01 {
			t.Errorf("pose %d is %+v, want %+v", i, s.Rotation.Angles(), want[i])
		}
	}
}

func TestOscsendDrivesTheOSCInput(t *testing.T) {
	if _, err := exec.LookPath("oscsend"); err != nil {
		t.Skip("install liblo-tools")
	}
	for _, c := range []struct {
		settings rig.Tracker
		messages []string
		want     pose.Angles
	}{
		{rig.Tracker{}, []string{"/ypr fff 90 -10 0.5"}, pose.Angles{Yaw: 90, Pitch: 10, Roll: 0.5}},
		{rig.Tracker{}, []string{"/SceneRotator/YPR idh -30 5 7"}, pose.Angles{Yaw: -30, Pitch: -5, Roll: 7}},
		{rig.Tracker{}, []string{"/SceneRotator/quaternions ffff 0.7071 0 0 0.7071"}, pose.Angles{Yaw: 90}},
		{rig.Tracker{}, []string{"/battery s low", "/quaternion ffff 0.96593 0 0.25882 0"}, pose.Angles{Pitch: -30}},
		{rig.Tracker{}, []string{"/yaw f 10", "/pitch f 20", "/roll f 30"}, pose.Angles{Yaw: 10, Pitch: -20, Roll: 30}},
		{rig.Tracker{Axes: "w -roll pitch -yaw"}, []string{"/ypr fff 1 2 3", "/quaternion ffff 0.7071 0 0 0.7071"}, pose.Angles{Yaw: -90}},
		{rig.Tracker{Axes: "roll pitch -yaw", OSCAddress: "/rendering/htrpy"},
			[]string{"/rendering/htrpy fff 1 2 3"}, pose.Angles{Yaw: -3, Pitch: 2, Roll: 1}},
	} {
		c.settings.Driver = "osc"
		source, address := listening(t, c.settings)
		for _, m := range c.messages {
			out, err := exec.Command("oscsend", append([]string{"osc.udp://" + address}, strings.Fields(m)...)...).CombinedOutput()
			if err != nil {
				t.Fatalf("oscsend: %v: %s", err, out)
			}
		}
		expect(t, source, Counts{Poses: 1, Ignored: len(c.messages) - 1}, c.want)
	}
}

func send(t *testing.T, address string, packets ...[]byte) {
	t.Helper()
	socket, err := net.Dial("udp", address)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = socket.Close() }()
	for _, packet := range packets {
		if _, err := socket.Write(packet); err != nil {
			t.Fatal(err)
		}
	}
}

func TestOSCReadsBundlesAndDropsWhatIsMalformed(t *testing.T) {
	source, address := listening(t, rig.Tracker{Driver: "osc"})
	send(t, address,
		bundle(message("/level", 1), bundle(yprPacket)),
		message("/quaternion", 1, 0, 0, 0), // another stream
		yprPacket[:24], yprPacket[:27], message("/ypr", 1, 2), message("/ypr", float32(math.NaN()), 0, 0), bundle(yprPacket)[:40],
		message("/ypr", 1, 2, 3))
	expect(t, source, Counts{Poses: 2, Malformed: 5, Ignored: 1},
		pose.Angles{Yaw: 90, Pitch: 10, Roll: 0.5}, pose.Angles{Yaw: 1, Pitch: -2, Roll: 3})
}

func TestOpentrack(t *testing.T) {
	source, address := listening(t, rig.Tracker{Driver: "opentrack", Axes: "yaw pitch -roll"})
	send(t, address, opentrackPacket(1, 0, 0, 90, -10), opentrackPacket(math.Inf(1), 0, 0, 0, 0, 0), opentrackPacket(1, 0, 0, 90, -10, 4))
	expect(t, source, Counts{Poses: 1, Malformed: 2}, pose.Angles{Yaw: 90, Pitch: -10, Roll: -4})
	_, err := Open(rig.Tracker{Driver: "opentrack", Listen: address}, time.Now)
	if err == nil || !strings.Contains(err.Error(), "tracker.listen") {
		t.Errorf("a port in use gave %v", err)
	}
}

func TestRazorOverAPty(t *testing.T) {
	board, line, err := pty.Open()
	if err != nil {
		t.Skip(err)
	}
	defer func() { _ = line.Close() }()
	source, err := Open(rig.Tracker{Driver: "razor", Port: line.Name(), Baud: 57600}, time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = source.Close() }()
	opening := make([]byte, 10)
	if _, err := io.ReadFull(board, opening); err != nil || string(opening) != "#ot#o1#oe0" {
		t.Fatalf("opened with %q, %v", opening, err)
	}
	for _, part := range []string{
		"5,0.80\r\n#YPR=12.50,-3", ".25,0.80\r\n#YPR=1,nan,3\r\n", strings.Repeat("\xfe", 300) + "\n#SYNCH01\r\n#YPR=-170,0,0\r\n",
	} {
		if _, err := board.WriteString(part); err != nil {
			t.Fatal(err)
		}
	}
	expect(t, source, Counts{Poses: 2, Malformed: 4, Ignored: 1}, pose.Angles{Yaw: -12.5, Pitch: -3.25, Roll: 0.8}, pose.Angles{Yaw: 170})

	_ = board.Close()
	for deadline := time.Now().Add(20 * time.Second); err == nil && time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		_, err = source.Drain()
	}
	if err == nil || !strings.Contains(err.Error(), "lost the tracker") {
		t.Errorf("an unplugged board gave %v", err)
	}
}

// fuzzDecoder demands that whatever passes is a rotation, and that nothing malformed passes.
func fuzzDecoder(f *testing.F, decode func() decoder, seeds ...[]byte) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, packet []byte) {
		r, err := newReceiver(rig.Tracker{}, time.Now, decode())
		if err != nil {
			t.Fatal(err)
		}
		r.receive(packet)
		samples, _ := r.Drain()
		for _, s := range samples {
			q := s.Rotation
			length := q.Real*q.Real + q.Imag*q.Imag + q.Jmag*q.Jmag + q.Kmag*q.Kmag
			if !(math.Abs(length-1) < 1e-9) || r.Counts().Malformed > 0 {
				t.Fatalf("%v passed as %v", s.Values, q)
			}
		}
	})
}

func FuzzOSC(f *testing.F) {
	fuzzDecoder(f, func() decoder { return new(oscDecoder).decode }, yprPacket, bundle(bundle(yprPacket), nil), message("/quat", 0, 0, 0, 0),
		bundle(message("/qw", 1), message("/qx", 0), message("/qy", 0), message("/qz", 0)), []byte(bundleMark), nil)
}

func FuzzOpentrack(f *testing.F) {
	fuzzDecoder(f, func() decoder { return decodeOpentrack },
		opentrackPacket(1, 0, 0, 90, -10, 0), opentrackPacket(0, 0, 0, 1e308, 5e-324, 0),
		opentrackPacket(0, 0, 0, 5e-324, 1e-170, 0))
}

func FuzzRazor(f *testing.F) {
	fuzzDecoder(f, func() decoder { return decodeRazor },
		[]byte("#YPR=12.50,-3.25,0.80\r\n"), []byte("#YPR=inf,0,0\n"), []byte("!ERR: gyro\r\n"), []byte("#YPR=1,0,0,0\n"))
}
