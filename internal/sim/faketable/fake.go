// Package faketable imitates the controllers of tables on a pseudo-terminal or a loopback socket,
// with inertia, their known traps, and faults on demand. It shares no code with the drivers.
package faketable

import (
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"hrtfrig/internal/sim/simtable"
)

// Kinds are the controllers that Start knows.
var Kinds = []string{"grbl", "grblhal", "outline", "lt360", "tic", "zaber"}

// Fault is a state of the link.
type Fault int

// The faults.
const (
	Healthy Fault = iota
	Mute          // it obeys, but says nothing
	Garbage       // every seventh reply is noise instead
)

// protocol is called under the Fake's lock.
type protocol interface {
	receive(data []byte)
	reboot()
}

// Fake is one controller with its table.
type Fake struct {
	// Settings are the keys of a profile's section "table" that reach it, in YAML's flow style.
	Settings string
	// Vanish takes the link away.
	Vanish func()

	motor simtable.Motor

	mu       sync.Mutex
	protocol protocol
	link     io.Writer
	fault    Fault
	replies  int
	random   *rand.Rand
	origin   float64 // the count at which the controller reads 0
	abuses   []string
}

// Start serves a controller until the test ends, and fails the test if the driver abused it.
func Start(t testing.TB, kind string) *Fake {
	t.Helper()
	f := &Fake{random: rand.New(rand.NewPCG(1, 2))}
	t.Cleanup(func() {
		f.Vanish()
		f.locked(func() {
			if f.abuses != nil {
				t.Errorf("the %s controller was abused: %s", kind, strings.Join(f.abuses, "; "))
			}
		})
	})
	if kind == "outline" {
		f.serveOutline(t)
		return f
	}
	settings := "driver: " + strings.TrimSuffix(kind, "hal")
	switch kind {
	case "grbl", "grblhal":
		f.protocol = &grbl{Fake: f, hal: kind == "grblhal"}
	case "lt360":
		f.protocol = &lt360{Fake: f, rpm: 1, bipolar: true}
	case "tic":
		f.protocol, settings = newTic(f), settings+fmt.Sprintf(", steps_per_turn: %d, device: 14, crc: true", ticSteps)
	case "zaber":
		f.protocol = &zaber{Fake: f, speed: 10, ramp: 100}
	}
	f.Settings = settings + ", port: " + f.servePty(t)
	return f
}

func (f *Fake) servePty(t testing.TB) (port string) {
	master, slave, err := pty.Open()
	if err == nil {
		_, err = term.MakeRaw(int(slave.Fd()))
	}
	if err != nil {
		f.Vanish = func() {}
		t.Skipf("there is no pseudo-terminal: %v", err)
	}
	// The slave stays open, or the master would fail between two connections.
	f.link, f.Vanish = master, sync.OnceFunc(func() { _, _ = master.Close(), slave.Close() })
	go func() {
		for data := make([]byte, 256); ; {
			n, err := master.Read(data)
			if err != nil {
				return
			}
			f.locked(func() { f.protocol.receive(data[:n]) })
		}
	}()
	return slave.Name()
}

func (f *Fake) locked(work func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	work()
}

// Inject changes the link.
func (f *Fake) Inject(fault Fault) { f.locked(func() { f.fault = fault }) }

// Reboot stops the motor dead and restarts the count.
func (f *Fake) Reboot() {
	f.locked(func() {
		f.motor.Freeze(time.Now())
		f.origin = f.motor.Count(time.Now())
		f.protocol.reboot()
	})
}

// Angle is the platter's, in degrees.
func (f *Fake) Angle() float64 { return f.motor.TrueAngle(time.Now()) }

// Moving reports whether the motor runs.
func (f *Fake) Moving() bool { return f.motor.Moving(time.Now()) }

func (f *Fake) count() float64 { return f.motor.Count(time.Now()) - f.origin }

func (f *Fake) moveBy(distance, speed, ramp float64) {
	f.motor.MoveTo(time.Now(), f.motor.Count(time.Now())+distance, speed, ramp)
}

func (f *Fake) abused(format string, args ...any) {
	f.abuses = append(f.abuses, fmt.Sprintf(format, args...))
}

func (f *Fake) say(format string, args ...any) { f.send(fmt.Appendf(nil, format, args...)) }

func (f *Fake) send(reply []byte) {
	if f.replies++; f.fault == Garbage && f.replies%7 == 0 {
		reply = make([]byte, len(reply)+3)
		for i := range reply {
			reply[i] = byte(f.random.Uint32())
		}
	}
	if f.fault != Mute {
		_, _ = f.link.Write(reply) // it may have vanished
	}
}

// lines gathers text into requests.
type lines struct{ pending []byte }

func (l *lines) add(b byte, ends string) (request string, whole bool) {
	if !strings.Contains(ends, string(rune(b))) {
		l.pending = append(l.pending, b)
		return "", false
	}
	request, l.pending = string(l.pending), nil
	return request, true
}
