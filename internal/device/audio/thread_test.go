package audio

import (
	"errors"
	"strings"
	"testing"
	"time"

	"hrtfrig/capture"
	"hrtfrig/rig"
)

func TestACallThatHangsIsGivenUpUntilItReturns(t *testing.T) {
	release, nothing := make(chan struct{}), func() error { return nil }
	if err := onThread(time.Minute, nothing); err != nil {
		t.Fatal(err)
	}
	err := onThread(300*time.Millisecond, func() error {
		<-release
		return nil
	})
	if !errors.Is(err, ErrHung) || !Hung() || !errors.Is(onThread(time.Minute, nothing), ErrHung) {
		t.Errorf("got %v", err)
	}
	close(release)
	for Hung() {
		time.Sleep(time.Millisecond)
	}
	if err := onThread(time.Minute, nothing); err != nil {
		t.Error(err)
	}
}

func TestCoreAudioIsNotLeftToResample(t *testing.T) {
	api := &hostAPI{name: "Core Audio", coreAudio: true}
	api.devices = []*card{{DeviceInfo: DeviceInfo{"MADI", 64, 64, 44100}, api: api}}
	err := NewDevice(rig.Audio{Device: "MADI"}).open([]*hostAPI{api}, capture.Format{SampleRate: 48000, Inputs: 2, Outputs: 2}, nil)
	if err == nil || !strings.Contains(err.Error(), "44100 Hz") {
		t.Errorf("got %v", err)
	}
}
