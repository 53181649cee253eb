package hrir

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/internal/dsp"
)

// The thresholds of audibility, after Fallahi, for the 95th percentiles.
const (
	AudibleILD = 0.6 // dB
	AudibleITD = 11  // µs
	AudibleERB = 1   // dB
)

// CompareOptions adjust Compare. The zero value suits finished sets.
type CompareOptions struct {
	// KeepDelay counts a delay common to all responses as error in the NMSE.
	KeepDelay bool
	// MatchingOnly leaves out the directions that would need interpolation.
	MatchingOnly bool
}

// Spread sums up an error over the directions.
type Spread struct {
	Median float64 `json:"median"`
	P95    float64 `json:"p95"`
}

// Scores say how far one set is from another. Levels are never normalised.
type Scores struct {
	// ILD is the absolute error in the ratio of the ears' energies.
	ILD Spread `json:"ild_db"`
	// ITD is the absolute error in the difference of the ears' onsets, at half the peak.
	ITD Spread `json:"itd_us"`
	// ERB is the absolute level error in gammatone bands, summed over the ears, averaged over bands.
	ERB Spread `json:"erb_db"`
	// NMSE is the error energy over the true energy of the whole set.
	NMSE float64 `json:"nmse_db"`
	// DirectionNMSE is the same for each direction.
	DirectionNMSE Spread `json:"direction_nmse_db"`
	// SpectralDifference is the squared error of the magnitude over the true power, averaged over
	// bands and ears, after Molina. Like the NMSE it is the better the more negative.
	SpectralDifference Spread `json:"spectral_difference_db"`

	// Delay is how much later the first set is, in samples at SampleRate; 0 with KeepDelay.
	Delay float64 `json:"delay_samples"`
	// Level is the first set's energy over the second's.
	Level float64 `json:"level_db"`
	// Inverted says that the sets have opposite polarity, which only the NMSE counts.
	Inverted bool `json:"inverted"`
	// SampleRate is the lower of the two, at which the sets were compared.
	SampleRate float64 `json:"sample_rate_hz"`
	Directions Pairing `json:"directions"`
	// Unseen describes a gross difference of a kind to which ILD, ITD and ERB are blind; empty for none.
	Unseen string `json:"unseen,omitempty"`
}

// Inaudible reports whether ILD, ITD and ERB are all within their thresholds.
func (s Scores) Inaudible() bool {
	return s.ILD.P95 <= AudibleILD && s.ITD.P95 <= AudibleITD && s.ERB.P95 <= AudibleERB
}

func (s Scores) String() string {
	return fmt.Sprintf("ILD %.2f dB, ITD %.1f µs, ERB %.2f dB, NMSE %.1f dB", s.ILD.P95, s.ITD.P95, s.ERB.P95, s.NMSE)
}

// Compare scores got against want. The sets may differ in grid, sample rate and length, and are
// not changed. Where their directions differ, the denser is interpolated within its coverage.
// Sets of several distances are compared at those that both hold.
func Compare(got, want *Set, options CompareOptions) (Scores, error) {
	if err := got.Validate(); err != nil {
		return Scores{}, fmt.Errorf("the set to be scored: %w", err)
	}
	if err := want.Validate(); err != nil {
		return Scores{}, fmt.Errorf("the set to score against: %w", err)
	}
	got, want, pairing, err := pairedByShell(got, want, options.MatchingOnly)
	if err != nil {
		return Scores{}, err
	}
	rate := min(got.SampleRate, want.SampleRate)
	c := newComparison(got.resampled(rate), want.resampled(rate))
	scores := Scores{SampleRate: rate, Directions: pairing, Unseen: unseenTreble(got.SampleRate, want.SampleRate)}
	var delay float64
	delay, scores.Inverted = c.commonDelay()
	if !options.KeepDelay {
		scores.Delay = delay
	}
	return scores, c.score(&scores)
}

// comparison is two sets with the same directions and sample rate.
type comparison struct {
	got, want *Set
	// offset is the whole samples by which got's Delays typically exceed want's.
	offset float64
	n      int // length of the spectra
}

func newComparison(got, want *Set) *comparison {
	c := &comparison{got: got, want: want}
	var lags []float64
	for i := range got.Directions {
		lags = append(lags, c.lag(i, Left), c.lag(i, Right))
	}
	c.offset = math.Round(spreadOf(lags).Median)
	taps := max(got.Taps(), want.Taps())
	// Responses that are further apart than their length do not overlap: see alignedLag.
	reach := min(max(slices.Max(lags)-c.offset, c.offset-slices.Min(lags)), float64(2*taps))
	c.n = dsp.FastLength(max(512, 2*taps+2*int(reach)))
	return c
}

// lag is how much later got's first tap is than want's.
func (c *comparison) lag(i, ear int) float64 { return c.got.delay(i, ear) - c.want.delay(i, ear) }

// alignedLag is the lag less a common delay, bounded so that a response cannot wrap onto the other.
func (c *comparison) alignedLag(i, ear int, delay float64) float64 {
	return min(max(c.lag(i, ear)-delay, -float64(c.n/2)), float64(c.n/2))
}

// directionErrors are the errors of one direction.
type directionErrors struct {
	ild, itd, erb, spectral            float64
	gotEnergy, wantEnergy, errorEnergy float64
	fineErrors
}

func (c *comparison) score(scores *Scores) error {
	bands := auditoryBands(c.want.SampleRate, c.n)
	all := make([]directionErrors, len(c.want.Directions))
	inBlocks(len(all), func(first, end int) {
		s := scorer{comparison: c, transform: newTransform(c.n), bands: bands, delay: scores.Delay}
		for i := first; i < end; i++ {
			all[i] = s.direction(i)
		}
	})
	column := func(value func(directionErrors) float64) []float64 { return columnOf(all, value) }
	wantEnergy := floats.Sum(column(func(e directionErrors) float64 { return e.wantEnergy }))
	gotEnergy := floats.Sum(column(func(e directionErrors) float64 { return e.gotEnergy }))
	if wantEnergy == 0 {
		return errors.New("the set to score against is silent")
	}
	if notFinite(wantEnergy + gotEnergy) {
		return errors.New("the responses are too large to be scored")
	}
	scores.ILD = spreadOf(column(func(e directionErrors) float64 { return e.ild }))
	scores.ITD = spreadOf(column(func(e directionErrors) float64 { return e.itd }))
	scores.ERB = spreadOf(column(func(e directionErrors) float64 { return e.erb }))
	scores.SpectralDifference = spreadOf(column(func(e directionErrors) float64 { return e.spectral }))
	scores.DirectionNMSE = spreadOf(column(func(e directionErrors) float64 { return ratioDB(e.errorEnergy, e.wantEnergy) }))
	scores.NMSE = ratioDB(floats.Sum(column(func(e directionErrors) float64 { return e.errorEnergy })), wantEnergy)
	scores.Level = ratioDB(gotEnergy, wantEnergy)
	scores.Unseen = cmp.Or(scores.Unseen, c.unseen(all, bands))
	return nil
}

// scorer is one goroutine's workspace for a comparison.
type scorer struct {
	*comparison
	*transform
	bands               []band
	delay               float64
	gotBins, wantBins   [2][]complex128
	cross               []complex128
	gotPower, wantPower []float64
}

func (s *scorer) direction(i int) (e directionErrors) {
	for ear := range 2 {
		s.gotBins[ear] = s.spectrum(s.gotBins[ear], s.got.Responses[i][ear], s.alignedLag(i, ear, s.delay))
		s.wantBins[ear] = s.spectrum(s.wantBins[ear], s.want.Responses[i][ear], 0)
	}
	e.fineErrors = s.fine(i, s.gotBins, s.wantBins)
	for ear, sign := range [2]float64{1, -1} {
		got, want := s.got.Responses[i][ear], s.want.Responses[i][ear]
		gotEnergy, wantEnergy := dsp.Energy(got), dsp.Energy(want)
		e.gotEnergy += gotEnergy
		e.wantEnergy += wantEnergy
		e.ild += sign * ratioDB(gotEnergy, wantEnergy)
		onset := dsp.HalfPeakOnset(want)
		e.itd += sign * (dsp.HalfPeakOnset(got) - onset + s.lag(i, ear))
		e.trueITD += sign * (onset + s.want.delay(i, ear))

		s.gotPower, s.wantPower = s.gotPower[:0], s.wantPower[:0]
		for k, w := range s.wantBins[ear] {
			s.gotPower, s.wantPower = append(s.gotPower, dsp.BinPower(s.gotBins[ear][k])), append(s.wantPower, dsp.BinPower(w))
			s.gotBins[ear][k] -= w
		}
		e.errorEnergy += binEnergy(s.gotBins[ear])
		for j, b := range s.bands {
			e.bands[ear][j] = math.Abs(ratioDB(floats.Dot(b.gammatone, s.gotPower), floats.Dot(b.gammatone, s.wantPower)))
			e.erb += e.bands[ear][j]
			var difference, truth float64
			for k := b.first; k < b.end; k++ {
				d := math.Sqrt(s.gotPower[k]) - math.Sqrt(s.wantPower[k])
				difference += d * d
				truth += s.wantPower[k]
			}
			if difference > 0 {
				e.spectral += difference / truth
			}
		}
	}
	e.ild = math.Abs(e.ild)
	e.itd = math.Abs(e.itd) * 1e6 / s.want.SampleRate
	e.trueITD = math.Abs(e.trueITD) / s.want.SampleRate
	e.erb /= float64(len(s.bands))
	e.spectral = ratioDB(e.spectral, float64(2*len(s.bands)))
	return e
}

func columnOf(all []directionErrors, value func(directionErrors) float64) []float64 {
	values := make([]float64, len(all))
	for i, e := range all {
		values[i] = value(e)
	}
	return values
}

// ratioDB is the ratio of two energies, finite even if they are 0.
func ratioDB(a, b float64) float64 {
	a = max(a, 0)
	if a == 0 && b <= 0 {
		return 0
	}
	return min(dsp.PowerDB(a/max(b, 0)), -dsp.FloorDB)
}

func spreadOf(values []float64) Spread { return Spread{dsp.Median(values), dsp.Quantile(values, 0.95)} }
