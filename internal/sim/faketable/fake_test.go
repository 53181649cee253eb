package faketable

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// wired gives a controller without a port, and a function that sends it a request and returns the reply.
func wired(controller func(*Fake) protocol) (*Fake, func(string) string) {
	var replies bytes.Buffer
	f := &Fake{link: &replies, random: rand.New(rand.NewPCG(1, 2))}
	f.protocol = controller(f)
	return f, func(request string) string {
		replies.Reset()
		f.Type(request)
		return replies.String()
	}
}

func plainGrbl(f *Fake) protocol { return newGrbl(f, false) }

func TestChecksumsAreThoseOfTheMakersExamples(t *testing.T) {
	if got := remainder([]byte{0x83, 0x01}); got != 0x17 {
		t.Errorf("Pololu's CRC is %02X, want 17", got)
	}
	if got := negatedSum("01 tools echo"); got != 0x8F {
		t.Errorf("Zaber's checksum is %02X, want 8F", got)
	}
}

func TestAJogHasInertiaAndAResetInMotionIsAnAlarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, ask := wired(plainGrbl)
		ask("$J=G21G91X90F1800\n")
		time.Sleep(time.Second)
		// Reaching 30°/s at 120°/s² loses 3.75°.
		if got := ask("?"); !strings.HasPrefix(got, "<Jog|MPos:26.250,") {
			t.Errorf("after a second it reports %q", got)
		}
		if got := ask("\x18"); !strings.HasPrefix(got, "ALARM:3") || f.Moving() {
			t.Errorf("a reset gives %q, and moving is %t", got, f.Moving())
		}
		if got := ask("$J=G21G91X90F1800\n"); got != "error:9\r\n" {
			t.Errorf("a jog during the alarm gives %q", got)
		}
	})
}

func TestASecondMoveInMotionIsAnAbuse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, ask := wired(plainGrbl)
		for earlier := range 2 {
			ask("$J=G21G91X90F1800\n")
			time.Sleep(time.Second)
			if len(f.abuses) != earlier {
				t.Errorf("after %d jogs the abuses are %q", earlier+1, f.abuses)
			}
		}
	})
}

func TestFaultsOfTheLink(t *testing.T) {
	f, ask := wired(newLT360)
	f.Inject(Mute)
	if got := ask("SET VELOCITY 2\r"); got != "" {
		t.Errorf("a mute controller says %q", got)
	}
	f.Inject(Garbage)
	sound := 0
	for range 21 {
		if ask("GET VELOCITY\r") == "2.00\x00" {
			sound++
		}
	}
	if sound != 18 {
		t.Errorf("%d of 21 replies give the speed that was set while it was mute, want 18", sound)
	}
}
