package lens

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"hrtfrig/identify"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/stretch"
)

// While the sound stalls the table turns on, and over more than a few degrees no straight line leads
// from one side of the break to the other. At low frequencies a polynomial in the azimuth still does.

const (
	// straightLeap is the degrees up to which jump is good to a tenth of a degree.
	straightLeap = 3
	// farthestLeap in degrees is the most that is looked for: 2.5 s of the usual turn.
	farthestLeap = 45
	// leapViews are taken on each side, at least leapSpacing degrees apart.
	leapViews   = 4
	leapSpacing = 4
	// leapShifts is how many samples the mean lag of the ears may be off: turning moves them almost oppositely.
	leapShifts = 5
	// leapResidual is the share of the views' power that a fit may leave. The right one leaves about 1e-4 in a chamber.
	leapResidual = 0.003
)

// leapBand is where a head's responses hold azimuthal orders up to about 3.
var leapBand = gauge.Passband{Low: 500, High: 1300}

// leapFit is what makes the views on both sides of a break into one smooth course.
type leapFit struct {
	shift    int64   // by which the later side must be delayed, up to whole periods
	degrees  float64 // that the head has turned on beyond what the log says
	residual float64 // as a share of the power
}

// fitLeap looks for shifts near the guesses, or near the ears' mean lag if there are none.
func (p *periodic) fitLeap(damaged identify.Span, guesses []int64) (best leapFit, found bool) {
	spacing := max(p.Reach(), int64(p.framesFor(leapSpacing, 2)))
	var views []gauge.Spectra
	var angles []float64
	var earlier int // how many of them lie before the break
	sense := math.Copysign(1, p.Sweep())
	for i := int64(-leapViews); i < leapViews; i++ {
		frame := damaged.End + p.Reach() + i*spacing
		if i < 0 {
			frame = damaged.First - p.Reach() + (i+1)*spacing
		}
		seen := identify.Span{First: frame - p.Reach(), End: frame + p.Reach()}
		if stretch.Overlap(seen, p.Usable) == seen && !stretch.Touches(seen, p.Masked) {
			views, angles = append(views, p.View(frame)), append(angles, sense*p.Azimuth(float64(frame)))
			if i < 0 {
				earlier++
			}
		}
	}
	if min(earlier, len(views)-earlier) < 2 || len(views) < leapViews+2 || !slices.IsSorted(angles) {
		return best, false
	}
	if guesses == nil {
		guesses = p.likelyShifts(views[earlier-1], views[earlier])
	}
	best = leapFit{residual: math.Inf(1)}
	for _, guess := range guesses {
		for shift := guess - leapShifts; shift <= guess+leapShifts; shift++ {
			if fit := smoothest(p.products(views, earlier, shift), angles, earlier); fit.residual < best.residual {
				fit.shift = shift
				best = fit
			}
		}
	}
	// A polynomial hides much in a wide enough leap, such as a step of the gain, and any shift then helps it a little.
	const decisively = 4
	if unshifted := smoothest(p.products(views, earlier, 0), angles, earlier); unshifted.residual < decisively*best.residual {
		best = unshifted
	}
	return best, best.residual < leapResidual && best.degrees < farthestLeap
}

// smoothest finds the leap that leaves the least roughness.
func smoothest(products *mat.Dense, angles []float64, earlier int) leapFit {
	best := leapFit{residual: math.Inf(1)}
	try := func(from, to, step float64) {
		for degrees := from; degrees <= to; degrees += step {
			if residual := roughness(products, angles, earlier, degrees); residual < best.residual {
				best = leapFit{degrees: degrees, residual: residual}
			}
		}
	}
	try(0, farthestLeap, 1)
	try(best.degrees-1, best.degrees+1, 0.05)
	return best
}

// likelyShifts undo the mean of both ears' lags, give or take some slots: after a leap, another loudspeaker may sound
// more like one than it does itself.
func (p *periodic) likelyShifts(earlier, later gauge.Spectra) (shifts []int64) {
	finder := gauge.NewLagFinder(p.Size(), p.SampleRate)
	left, leftLikeness := finder.Lag(earlier[0], later[0], 0, p.Size()/2)
	right, rightLikeness := finder.Lag(earlier[1], later[1], 0, p.Size()/2)
	// The ear in the shadow changes more, and may be likelier at another slot.
	reach := int(gauge.SphereITD(1, p.SampleRate))
	if leftLikeness > rightLikeness {
		right, _ = finder.Lag(earlier[1], later[1], left, reach)
	} else {
		left, _ = finder.Lag(earlier[0], later[0], right, reach)
	}
	others := min(3, len(p.Loudspeakers)/2)
	for slots := -others; slots <= others; slots++ {
		shifts = append(shifts, int64(slots*p.Taps)-int64(math.Round((left+right)/2)))
	}
	return shifts
}

// products are those of each view with each within leapBand, once the later ones are delayed by shift.
func (p *periodic) products(views []gauge.Spectra, earlier int, shift int64) *mat.Dense {
	products := mat.NewDense(len(views), len(views), nil)
	bins := make([]complex128, len(views))
	for f, gain := range leapBand.Gains(p.Size(), p.SampleRate) {
		if gain == 0 {
			continue
		}
		delay := cmplx.Rect(1, -2*math.Pi*float64(shift)*float64(f)/float64(p.Size()))
		for ear := range 2 {
			for i, view := range views {
				bins[i] = view[ear][f]
				if i >= earlier {
					bins[i] *= delay
				}
			}
			for i, a := range bins {
				row := products.RawRowView(i)
				for k, b := range bins {
					row[k] += gain * real(a*cmplx.Conj(b))
				}
			}
		}
	}
	return products
}

// roughness is the share of the views' power that no polynomial with three terms fewer than there are views explains,
// if the later ones lie so many degrees further on.
func roughness(products *mat.Dense, angles []float64, earlier int, degrees float64) float64 {
	n := len(angles)
	width := angles[n-1] + degrees - angles[0] + gauge.Tiny
	residual := mat.Trace(products)
	var basis []*mat.VecDense // orthonormal
	for power := range n - 3 {
		v := mat.NewVecDense(n, nil)
		for i, angle := range angles {
			if i >= earlier {
				angle += degrees
			}
			v.SetVec(i, math.Pow(2*(angle-angles[0])/width-1, float64(power)))
		}
		for _, b := range basis {
			v.AddScaledVec(v, -mat.Dot(v, b), b)
		}
		v.ScaleVec(1/math.Sqrt(dsp.Energy(v.RawVector().Data)+gauge.Tiny), v)
		basis, residual = append(basis, v), residual-mat.Inner(v, products, v)
	}
	return residual / (mat.Trace(products) + gauge.Tiny)
}

// leapt looks for a slip across which the head turned too far for a bridge. Without a shift, a leap may as well be
// the head's own.
func (p *periodic) leapt(gap identify.Span) []Event {
	fit, found := p.fitLeap(gap, nil)
	_, logged := p.LoggedLeap(gap)
	if !found || gauge.NearestZero(fit.shift, int64(p.Size())) == 0 || !logged && fit.degrees < straightLeap {
		return nil
	}
	damaged, _ := p.locate(gap, fit.shift)
	return []Event{p.slipped(damaged, fit)}
}

// slipped is the event of a fit. Its whole periods are those that come nearest to the leap.
func (p *periodic) slipped(damaged identify.Span, fit leapFit) Event {
	n := int64(p.Size())
	e := Event{Kind: Slipped, Damaged: damaged, Shift: gauge.NearestZero(fit.shift, n)}
	if fit.degrees > straightLeap/2.0 {
		frames := fit.degrees / p.Speed * p.SampleRate
		e.Shift, e.Unlogged = e.Shift+n*int64(math.Round((frames-float64(e.Shift))/float64(n))), true
	}
	if e.Shift == 0 {
		e.Kind = Glitched
	}
	return e
}

// LoggedLeap is the frame within a span at which the angle log itself leaps, as a session's does where the sound stalled.
func (t *Turn) LoggedLeap(s identify.Span) (frame int64, found bool) {
	const (
		step  = 256 // frames
		least = 0.3 // degrees: a stall of 17 ms in the usual turn, which the survey bridges by itself
	)
	for frame := s.First; frame < s.End; frame += step {
		if math.Abs(t.Azimuth(float64(frame+step))-t.Azimuth(float64(frame))) > least+2*t.Speed*t.Seconds(step) {
			return frame, true
		}
	}
	return 0, false
}
