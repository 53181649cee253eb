package tables

import (
	"errors"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"hrtfrig/internal/device/tables/catalog"
	"hrtfrig/internal/device/tables/driver"
	"hrtfrig/internal/guard"
	"hrtfrig/internal/sim/faketable"
	"hrtfrig/rigs"
	"hrtfrig/turntable"
)

// panicking is a port whose next read or write panics once it is armed.
type panicking struct {
	io.ReadWriteCloser
	read, write atomic.Bool
}

func (p *panicking) Read(data []byte) (int, error) {
	if p.read.Swap(false) {
		panic("in a read")
	}
	return p.ReadWriteCloser.Read(data)
}

func (p *panicking) Write(data []byte) (int, error) {
	if p.write.Swap(false) {
		panic("in a write")
	}
	return p.ReadWriteCloser.Write(data)
}

func panicsInMidMove(b *bench, arm func(*panicking)) {
	opened, err := openPort(b.profile.Table)
	b.must(err)
	port := &panicking{ReadWriteCloser: opened.Serial}
	d, settings, _ := driverOf(b.profile.Table)
	table, err := d.Open(b.Context(), driver.Port{Serial: port}, settings)
	b.must(err)
	b.Drive, err = turntable.NewDrive(b.Context(), table, turntable.Options{Limits: Limits(b.profile)})
	b.must(err)
	err = b.midway(b.Context(), func() { arm(port) })
	if !errors.Is(err, guard.ErrPanic) || errors.Is(err, turntable.ErrNotStopped) || b.fake.Moving() || b.fake.Angle() > 250 {
		b.Errorf("at %.0f° (moving: %v): %v", b.fake.Angle(), b.fake.Moving(), err)
	}
	b.must(b.Close())
}

func TestNothingStandsInAStopsWay(t *testing.T) {
	t.Parallel()
	tests := map[string]func(*testing.T){
		"a greeting": func(t *testing.T) {
			b := prepared(t, "grbl", "")
			b.fake.CutHomeSwitch()
			b.fake.Type("$H\n")
			opened := guard.Start(func() error {
				_, err := Open(t.Context(), b.profile)
				return err
			})
			for b.fake.Angle() > -20 {
				time.Sleep(10 * time.Millisecond)
			}
			b.isStopped()
			b.fails(<-opened, turntable.ErrHalted, "turntable stop")
		},
		"a frozen owner": func(t *testing.T) {
			b := prepared(t, "grbl", "")
			stops, err := stopFile(b.profile)
			b.must(err, say(stops, stopHeard)) // as the last stop left it
			unlock, err := lockLink(b.profile, stops)
			b.must(err)
			defer unlock()
			b.fake.Type("$J=G21G91X3000F1200\n")
			b.isStopped()
		},
	}
	for _, kind := range []string{"grbl", "lt360", "tic", "zaber"} {
		tests[kind+" panics in a read"] = func(t *testing.T) {
			panicsInMidMove(prepared(t, kind, ""), func(p *panicking) { p.read.Store(true) })
		}
		tests[kind+" panics in a write"] = func(t *testing.T) {
			panicsInMidMove(prepared(t, kind, ""), func(p *panicking) { p.write.Store(true) })
		}
	}
	together(t, tests)
}

func TestEveryDriverHasAnExampleAndAFake(t *testing.T) {
	for _, d := range catalog.Drivers {
		example, err := rigs.Files.ReadFile(d.Name + ".yaml")
		if err != nil || !strings.Contains(string(example), "driver: "+d.Name) {
			t.Errorf("%s has no example in rigs/: %v", d.Name, err)
		}
		if d.Link != driver.Unlinked && (d.Attach == nil || !slices.Contains(faketable.Kinds, d.Name)) {
			t.Errorf("%s needs Attach, and a fake for the contract", d.Name)
		}
	}
}
