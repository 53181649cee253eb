// The browser's driver takes a minute to compile, which once is enough.

//go:build !race

package console

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"hrtfrig/internal/dsp/pose"
	"hrtfrig/internal/measure/step"
	"hrtfrig/internal/sim/head"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
	"hrtfrig/verdict"
)

// tab is headless Chromium on a console.
type tab struct {
	*served
	ctx context.Context
}

func newTab(t *testing.T, p *rig.Profile, o Options) tab {
	path, err := exec.LookPath("chromium")
	if err != nil || testing.Short() {
		t.Skip("it takes Chromium and some seconds")
	}
	s := newServed(t, p, o)
	ctx, expire := context.WithTimeout(context.Background(), 100*time.Second)
	ctx, quit := chromedp.NewExecAllocator(ctx, append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.WSURLReadTimeout(time.Minute))...)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(func() { closeTab(); quit(); expire() })
	b := tab{s, ctx}
	b.do(chromedp.EmulateViewport(1366, 768), chromedp.Navigate(s.url))
	b.sees("#plan", "error")
	return b
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.Helper()
	if err := chromedp.Do(b.ctx, steps...); err != nil {
		b.Fatal(err)
	}
}

func (b tab) click(selector string) { b.Helper(); b.do(chromedp.Click(chromedp.CSS(selector))) }

// holds waits until an expression is true.
func (b tab) holds(expression string) {
	b.Helper()
	for end := time.Now().Add(40 * time.Second); time.Now().Before(end); time.Sleep(30 * time.Millisecond) {
		if ok, _ := chromedp.Run(b.ctx, chromedp.Evaluate[bool]("Boolean("+expression+")")); ok {
			return
		}
	}
	text, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string]("document.body.innerText"))
	b.Fatalf("%s stays false; the page says:\n%s", expression, text)
}

func (b tab) sees(selector, text string) {
	b.Helper()
	b.holds(fmt.Sprintf("(e => e.checkVisibility() && e.textContent.includes(%q))(document.querySelector(%q))", text, selector))
}

// look checks a screen at laptop and tablet size, and keeps pictures if $HRTFRIG_SCREENSHOTS names a folder.
func (b tab) look(name string) {
	b.Helper()
	for _, size := range [][2]int64{{820, 1180}, {1366, 768}} {
		b.do(chromedp.EmulateViewport(size[0], size[1]))
		b.holds(`document.documentElement.scrollWidth <= innerWidth &&
			(r => document.elementFromPoint(r.x + 9, r.y + 9).id == "stop")(document.getElementById("stop").getBoundingClientRect())`)
		if folder := os.Getenv("HRTFRIG_SCREENSHOTS"); folder != "" {
			time.Sleep(300 * time.Millisecond)
			picture, err := chromedp.Run(b.ctx, chromedp.CaptureScreenshot())
			if err != nil || os.WriteFile(filepath.Join(folder, fmt.Sprintf("%s-%d.png", name, size[0])), picture, 0o644) != nil {
				b.Fatal(err)
			}
		}
	}
}

func TestAnOperatorCalibratesMeasuresListensAndDownloads(t *testing.T) {
	const markup = `<img src=x onerror="document.title='run'">&amp;`
	b := newTab(t, rigtest.Profile(t, nil), Options{Fast: true})
	b.click(`nav a[href="#calibration"]`)
	b.click("#calibrate")
	b.sees("#asked", "Step 1")
	b.click("#confirm")
	b.sees("#asked", "Step 2")
	b.look("step")
	b.click("#confirm")
	b.holds(`document.getElementById("fitness").contentDocument.body.textContent.includes("fit to measure")`)
	b.look("calibration")

	b.click(`nav a[href="#measure"]`)
	b.do(chromedp.SendKeys(chromedp.CSS("#revolution"), "0.5s"))
	b.sees("#plan", "too fast")
	b.do(chromedp.KeyEvent("\b\b\b\b6s"), chromedp.SendKeys(chromedp.CSS("#subject"), markup))
	b.sees("#plan", "Inaudible")
	b.look("measure")
	b.click("#check")
	b.sees("#checkup", markup)
	b.look("check")
	b.click("#confirm")
	b.sees("#verdict", "may step down")
	b.sees("#verdict", markup)
	b.holds(fmt.Sprintf(`(d => d.querySelectorAll("figure svg").length >= 12 && d.querySelector("h1").textContent.includes(%q) &&
		!d.querySelector("img"))(document.getElementById("report").contentDocument)`, markup))
	b.holds("scrollY == 0")
	b.click("#play")
	place, _ := chromedp.Run(b.ctx,
		chromedp.Evaluate[[2]float64](`(r => [r.x + 15, r.y + r.height / 2])(document.getElementById("stage").getBoundingClientRect())`))
	b.do(chromedp.MouseClickXY(place[0], place[1]))
	b.holds(`performance.getEntriesByType("resource").some(e => e.name.includes("hrir?azimuth=90&"))`)
	b.look("result")

	address, _ := chromedp.Run(b.ctx, chromedp.Evaluate[string](`document.getElementById("download").pathname`))
	if _, file := b.ask("GET", address, ""); !strings.HasPrefix(file, "\x89HDF") {
		t.Errorf("%s gave %.80q", address, file)
	}
	b.click(`nav a[href="#sessions"]`)
	b.sees("#list", markup)
	b.look("sessions")
	b.holds(`!document.querySelector("img") && document.title != "run"`)
}

func TestAReloadKeepsTheTurnAndStopEndsIt(t *testing.T) {
	b := newTab(t, rigtest.Profile(t, rigtest.Keys{"table": "{driver: simulated, revolution: 2m}"}), Options{})
	b.click("#check")
	for _, stop := range []chromedp.Action[chromedp.Void]{chromedp.Click(chromedp.CSS("#stop")), chromedp.KeyEvent(" ")} {
		b.click("#confirm")
		rig := <-b.benches
		b.sees("#state", "Recording")
		b.do(chromedp.Reload())
		b.sees("#state", "Recording")
		b.look("running")
		if j := b.await(func(job) bool { return true }); j.Progress.State != step.Record || !rig.SimulatedTable.Moving() {
			t.Fatalf("after the reload it is in %s", j.Progress.State)
		}
		b.do(stop)
		b.sees("#verdict", "stopped by the operator")
		b.look("stopped")
		j := b.await(func(j job) bool { return !j.Running })
		if rig.SimulatedTable.Moving() || rig.SimulatedRig.OutputPeak() != 0 || j.Outcome.Verdict != verdict.Failed || !j.Outcome.Stored {
			t.Errorf("moving: %v, %+v", rig.SimulatedTable.Moving(), j.Outcome)
		}
		b.click("#repeat")
	}
}

func TestThePersonIsSeatedByALivePicture(t *testing.T) {
	b := newTab(t, rigtest.Profile(t, rigtest.Keys{
		"loudspeakers": "[{output: 1, count: 10, elevation: -40, elevation_step: 14, distance: 1.5m}]",
		"microphones":  "{left: {input: 1, full_scale: 110dB}, right: {input: 2, full_scale: 110dB}}",
		"table":        "{driver: simulated, revolution: 10s}",
		"simulation":   "{person: {yaw: 5, roll: -6, up: -3cm}}",
	}), Options{})
	b.click("#check")
	rig := <-b.benches
	b.sees("#cures", "° to the right")
	b.sees("#cures", "cm higher")
	b.sees("#hearing", "Listening")
	// Seen from above, the nose of a head that is turned to the left leans left. Seen from behind, the head is low.
	b.holds(`(m => m.b < -0.05)(new DOMMatrix(getComputedStyle(document.getElementById("above")).transform))`)
	b.holds(`(m => m.b < -0.05 && m.f > 15)(new DOMMatrix(getComputedStyle(document.getElementById("behind")).transform))`)
	b.holds(`/dB.A., [0-9.]+ % of/.test(document.getElementById("checkup").textContent)`)
	b.look("seating")
	before := b.await(func(job) bool { return true }).Checkup.Exposure

	rig.SimulatedPerson.Sit(head.Posture{})
	b.sees("#cures", "within bounds")
	b.sees("#hearing", "Not listening")
	b.look("seated")
	if j := b.await(func(job) bool { return true }); j.Checkup.Exposure.Dose <= before.Dose || j.Progress.State != step.Confirm {
		t.Errorf("in %s, the exposure went from %+v to %+v", j.Progress.State, before, j.Checkup.Exposure)
	}

	rig.SimulatedPerson.Sit(head.Posture{Angles: pose.Angles{Yaw: -8}})
	b.click("#again")
	b.sees("#cures", "° to the left")
	b.click("#stop")
	j := b.await(func(j job) bool { return !j.Running })
	if rig.SimulatedRig.OutputPeak() != 0 || rig.SimulatedTable.TrueAngle(rig.Stream.Now()) != 0 || j.Listening || j.Outcome.Stored {
		t.Errorf("after STOP: %+v", j)
	}
}

func TestATrackedPersonIsGuided(t *testing.T) {
	b := newTab(t, rigtest.Profile(t, rigtest.Keys{
		"method": "tracked", "loudspeakers": "[{output: 1, elevation: 0, " +
			"distance: 1.5m}]", "table": "{driver: none}", "tracker": "{driver: simulated}",
	}), Options{})
	b.click("#check")
	b.sees("#asked", "seated")
	b.click("#confirm")
	b.sees("#asked", "straight ahead")
	b.click("#confirm")
	b.sees("#covered", "1 of 65 %")
	b.sees("#advice", "°")
	b.look("guide")
}
