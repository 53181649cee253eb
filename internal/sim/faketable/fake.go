// Package faketable imitates the controllers of tables on a pseudo-terminal or a loopback socket,
// with inertia, their known traps, and faults on demand. It shares no code with the drivers.
package faketable

import (
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/term"

	"hrtfrig/internal/guard"
	"hrtfrig/internal/sim/simtable"
)

// controllers set a Fake up as each kind, and return its Settings.
var controllers = map[string]func(testing.TB, *Fake) string{
	"grbl":    onPty("driver: grbl", func(f *Fake) protocol { return newGrbl(f, false) }),
	"grblhal": onPty("driver: grbl", func(f *Fake) protocol { return newGrbl(f, true) }),
	"outline": serveOutline,
	"lt360":   onPty("driver: lt360", newLT360),
	"tic":     onPty(fmt.Sprintf("driver: tic, steps_per_turn: %d, device: 14, crc: true", ticSteps), newTic),
	"zaber":   onPty("driver: zaber", newZaber),
}

// Kinds are the controllers that Start knows.
var Kinds = slices.Sorted(maps.Keys(controllers))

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

	mu         sync.Mutex
	protocol   protocol
	link       io.Writer
	fault      Fault
	replies    int
	random     *rand.Rand
	origin     float64 // the count at which the controller reads 0
	abuses     []string
	switchDead bool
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
	f.Settings = controllers[kind](t, f)
	return f
}

func onPty(settings string, controller func(*Fake) protocol) func(testing.TB, *Fake) string {
	return func(t testing.TB, f *Fake) string {
		f.locked(func() { f.protocol = controller(f) }) // its timers may run already
		return settings + ", port: " + f.servePty(t)
	}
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
	f.serve(func() {
		for data := make([]byte, 256); ; {
			n, err := master.Read(data)
			if err != nil {
				return
			}
			f.locked(func() { f.protocol.receive(data[:n]) })
		}
	})
	return slave.Name()
}

// serve does work in the background; if it panics, the test fails.
func (f *Fake) serve(work func()) { guard.Go(work, f.failed) }

func (f *Fake) failed(err error) { f.locked(func() { f.abused("%v", err) }) }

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

// Type hands the controller bytes as another program would have.
func (f *Fake) Type(text string) { f.locked(func() { f.protocol.receive([]byte(text)) }) }

// Raise makes a fault happen that the controller knows by a code: Grbl's number of a limit switch's
// alarm, a Zaber warning flag, or the Tic's "serial".
func (f *Fake) Raise(code string) {
	f.locked(func() { f.protocol.(interface{ raise(string) }).raise(code) })
}

// CutHomeSwitch takes the wire off the home switch.
func (f *Fake) CutHomeSwitch() { f.locked(func() { f.switchDead = true }) }

// Speed is the motor's, in deg/s.
func (f *Fake) Speed() float64 { return f.motor.Speed(time.Now()) }

// Angle is the platter's, in degrees.
func (f *Fake) Angle() float64 { return f.motor.TrueAngle(time.Now()) }

// AngleAt is the platter's angle at any time.
func (f *Fake) AngleAt(t time.Time) float64 { return f.motor.TrueAngle(t) }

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
	f.replies++
	if f.fault == Garbage && f.replies%7 == 0 {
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
