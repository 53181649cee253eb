// Package head holds a set of responses to what is true of every head: in sides, timing, sign, balance and colour.
// Whatever departs from that is a fault of the recording chain or of the file. It does no I/O.
//
// Each limit lies beyond what the KU100, KEMAR, NH898 and CIPIC 003 give, also when seated askew; the comments have
// their figures.
package head

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"hrtfrig/hrir"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/judge/budget"
	"hrtfrig/internal/judge/flaw"
	"hrtfrig/verdict"
)

// Options say what a set is.
type Options struct {
	// Raw responses still hold their room, and may be another program's test signal. They are asked for as they are, so
	// they never fail, their colour and echoes are not judged, and being no head at all is only noted.
	Raw bool
	// Equalised says that the set was equalised on purpose, so that its colour is not judged.
	Equalised bool
	// Unmatched says that the microphones' known differences are still in the set, so that only its sides are judged.
	Unmatched bool
	// Blur is the error that noise and the room are known to leave, as a multiple of the audible limits. What they could
	// have done is not laid to the chain.
	Blur float64
}

// Report is what a set shows of its two channels.
type Report struct {
	Findings verdict.Findings
	// Balance is how many dB louder the left channel is than the right, and Delay how many seconds earlier. A head's own
	// share is up to 0.4 dB and 7 µs. Both are 0 if the directions cannot show them.
	Balance, Delay float64
	// Shares are the errors that these and a slight low cut leave. Those that can be heard by themselves are findings too.
	Shares []budget.Share
}

// mostBlur is the Blur from which a set's colour, echoes and onsets may be the room's.
const mostBlur = 4

type judge struct {
	*survey
	Report
	options Options
	set     *hrir.Set
}

// Judge names the first thing that is wrong with the ears' sides and signs, or else everything that is wrong with their
// balance, timing and colour. The set must be valid, is not changed, and may have any grid.
func Judge(set *hrir.Set, o Options) Report {
	set = hrir.WithoutDelays(set.Measured())
	j := &judge{survey: newSurvey(set), options: o, set: set}
	if len(j.sights) == 0 {
		j.add(verdict.Doubtful, finding.NoSound, "The responses are silent.")
	}
	// Below this rate, in Hz, the bands that tell a head are not all there.
	const leastRate = 16000
	if set.SampleRate < leastRate || !j.spansSides() || !j.judgeSides() || o.Unmatched {
		return j.Report
	}
	if j.surrounds() {
		j.judgeChannels()
	} else {
		j.judgeBalanceRoughly()
	}
	if !j.judgeShadow(set.Directions[0].Distance) && j.surrounds() {
		j.judgeGain()
	}
	if !o.Raw && o.Blur < mostBlur {
		j.judgeEcho(set.Taps())
		if !o.Equalised {
			j.judgeColour()
		}
	}
	return j.Report
}

func (j *judge) add(level verdict.Level, code finding.Code, format string, args ...any) {
	if j.options.Raw {
		level = min(level, verdict.Doubtful)
	}
	j.Findings = append(j.Findings, code.At(level, format, args...))
}

const (
	// The ITD over a sphere's is 1.0 to 1.2, and a child's 0.75. It follows the sphere's with a correlation of 0.97 or more.
	leastSize, greatestSize = 0.55, 1.6
	leastCorrelation        = 0.8
	// leastShadow is the ILD in dB between 2.5 and 6 kHz for a source at the side. Heads give 14 to 20.
	leastShadow = 5
	// Crosstalk is a share of the amplitude. Heads give 0.001, and none bears more than mostCrosstalk.
	leastCrosstalk, mostCrosstalk = 0.008, 0.08
)

// judgeSides reports whether each channel is one ear, on its side and with its sign.
func (j *judge) judgeSides() bool {
	size, correlation := j.slope((*sight).itd, func(s *sight) float64 { return gauge.SphereITD(s.towards.Y, j.rate) })
	shadow := j.shadow(middle)
	timed := math.Abs(correlation) > leastCorrelation && math.Abs(size) > leastSize && math.Abs(size) < greatestSize
	leaks := j.crosstalk(shadow < -leastShadow)
	leak := max(math.Abs(leaks[0]), math.Abs(leaks[1]))
	// A channel that is late by a head's own ITD looks like crosstalk from one side.
	late := timed && math.Abs(j.common((*sight).itd, false, 1)) > gauge.SphereITD(0.25, j.rate)
	const mixed = 0.5 // a share of one channel in the other that no accident gives
	switch {
	case timed && size < 0 && shadow < -leastShadow:
		j.add(verdict.Failed, finding.EarsSwapped,
			"Sound from the left reaches the right ear first, and louder. The ears are swapped, or the azimuths run the wrong way.")
	case leaks[0]*leaks[1] < -mixed*mixed:
		j.add(verdict.Doubtful, finding.EarsMixed,
			"The channels are the sum and the difference of the ears (mid/side). Record left and right, or decode them first.")
	case leaks[0]*leaks[1] > mixed*mixed && math.Abs(shadow) < leastShadow:
		j.add(verdict.Doubtful, finding.EarsMixed,
			"Both channels hold the same sound (mono), so this is no pair of ears. Check the mixer's panning, and the recorder's inputs.")
	case math.Abs(shadow) > leastShadow && !late && j.audible(leaks):
		j.add(verdict.Doubtful, finding.EarsMixed,
			"The far ear hears a source at the side as early as the near ear, %.0f dB weaker. That is crosstalk between the channels, "+
				"unless the delays were taken out. Check the mixer's panning and the cables' shields.", -dsp.AmplitudeDB(leak))
	case !timed || size < 0 || shadow < -leastShadow || j.options.Raw && shadow < leastShadow:
		j.noHead(size, shadow)
	case j.options.Unmatched:
		return true
	case j.agreement() < 0:
		j.add(verdict.Doubtful, finding.PolarityReversed,
			"The ears are in antiphase: one channel's polarity is inverted. Check the microphones' wiring and the preamplifiers' phase switches.")
	default:
		// Heads give 0.7 to 1.
		if j.sign() < 0.25 {
			j.add(verdict.Good, finding.PolarityReversed,
				"The polarity of both ears is inverted. That cannot be heard, unless these responses are mixed with others.")
		}
		return true
	}
	return false
}

// audible reports whether so much crosstalk can be heard. That turns on how weak this head's far ear is, since a leak
// passes for its onset; so the set is held against itself with the leaks taken out.
func (j *judge) audible(leaks [2]float64) bool {
	if leak := max(math.Abs(leaks[0]), math.Abs(leaks[1])); leak < leastCrosstalk || leak > mostCrosstalk {
		return leak > mostCrosstalk
	}
	sample := budget.Sample(j.set)
	unmixed := hrir.NewSet(j.rate, sample.Directions, sample.Taps())
	for i, pair := range sample.Responses {
		for ear, h := range unmixed.Responses[i] {
			floats.AddScaledTo(h, pair[ear], -leaks[1-ear], pair[1-ear])
		}
	}
	scores, err := budget.Between(sample, unmixed)
	return err == nil && scores.Worst() > 0.9
}

func (j *judge) noHead(size, shadow float64) {
	level := verdict.Doubtful
	if j.options.Raw || j.options.Blur >= mostBlur {
		level = verdict.Good
	}
	j.add(level, finding.NoHead,
		"These are not the responses of a head: for a source at the left, the left ear leads by %.0f µs and %.0f dB, where a head's "+
			"does by about 700 µs and 15 dB. Check that the microphones were in the ears, and the directions.",
		1e6*size*gauge.SphereITD(1, 1), shadow)
}

const (
	// A head's own imbalance in dB is up to 0.4, and its own delay up to 7 µs. It is not accused of these.
	ownBalance = 0.3
	ownDelay   = 6e-6
	// imbalanceFailed is in dB.
	imbalanceFailed = 15
	// mostCorner is in Hz, as phaseLead gives it. Heads give up to 30.
	mostCorner = 70
	// erbOfCorner is the ERB error in dB for each Hz of it.
	erbOfCorner = 1.0 / 600
)

// judgeChannels looks for what one channel does and the other does not.
func (j *judge) judgeChannels() {
	byPhase, corner := j.phaseLead()
	inBass, inLow := j.balance(bass), j.balance(low)
	j.Balance = agreed(inBass, inLow)
	// A head can mislead the onsets or the phase, but a delay moves both alike.
	if byOnsets := j.delay(); byOnsets*byPhase > 0 {
		j.Delay = math.Copysign(math.Sqrt(byOnsets*byPhase), byPhase)
	}
	// The limits hold for a ring in steps of 15°, or more. Fewer directions average out less of a head's own unevenness.
	// A roll of 8° gives an ITD of 72 µs·sin(elevation), six times the limit.
	slack := max(1, 24/float64(len(j.mirrored))) * (1 + 6*j.hiddenRoll())
	// Once the blur is audible it allows a quarter of itself, up to where only a gross fault is named.
	blurred := slack + min(max(0, j.options.Blur-1)/4, 2)
	// What is not allowed for raises an alarm at about twice a head's own, and that bound is to grow with the slack.
	own := 3*blurred - 2
	if j.judgeTreble(slack) || j.judgeBass(inBass-inLow, corner, blurred) {
		return // a filter also delays, and weakens
	}
	j.judgeBalance(max(own*ownBalance, math.Abs(inBass-inLow)/2))
	j.charge(budget.Delay, finding.ChannelDelayed, budget.Scores{ITD: 1e6 * beyond(j.Delay, own*ownDelay)},
		"The %s channel is delayed by %.0f µs (%.1f samples) against the other, which moves every source to one side. "+
			"Record both ears through one converter, with the same processing and filters.",
		lesser(j.Delay), 1e6*math.Abs(j.Delay), math.Abs(j.Delay)*j.rate)
}

// agreed is the dB of imbalance that two bands have in common. A gain moves both alike; more in one is the head's, or a window's.
func agreed(a, b float64) float64 {
	const alike = 0.35 // dB
	switch {
	case math.Abs(a-b) < alike:
		return (a + b) / 2
	case math.Abs(a) < math.Abs(b):
		return a
	}
	return b
}

// beyond is the likely size of a fault, where the head itself may have added about own to it.
func beyond(found, own float64) float64 { return math.Sqrt(max(0, found*found-own*own)) }

func (j *judge) charge(source budget.Source, code finding.Code, scores budget.Scores, format string, args ...any) {
	if scores.Worst() == 0 {
		return
	}
	share := budget.Share{Source: source, Scores: scores, Code: code, Cure: fmt.Sprintf(format, args...)}
	j.Shares, j.Findings = append(j.Shares, share), append(j.Findings, flaw.Alarms(share)...)
}

// lesser names the ear that has less of a quantity of which the left has so much more.
func lesser(leftsExcess float64) string {
	if leftsExcess > 0 {
		return gauge.EarNames[hrir.Right]
	}
	return gauge.EarNames[hrir.Left]
}

// judgeBalance allows the head so many dB of its own.
func (j *judge) judgeBalance(own float64) {
	const message = "The %s ear is %.1f dB weaker than the other, from all directions. Check that its microphone sits in the ear, " +
		"and the preamplifiers' gains."
	size := beyond(j.Balance, own)
	if size > imbalanceFailed {
		j.add(verdict.Failed, finding.EarsImbalanced, message, lesser(j.Balance), math.Abs(j.Balance))
		return
	}
	j.charge(budget.Gain, finding.EarsImbalanced, budget.Scores{ILD: size, ERB: size}, message, lesser(j.Balance), math.Abs(j.Balance))
}

// judgeBalanceRoughly serves for part of a turn. It goes by the bass, in which a head makes little difference.
func (j *judge) judgeBalanceRoughly() {
	const usualShadow, own = 3, 2.5 // dB; heads have a shadow of 1.9 to 4.2
	balance := dsp.Median(j.each(func(s *sight) float64 { return j.ild(s, bass) - usualShadow*lateral(s) }))
	if math.Abs(balance) > own {
		j.Balance = balance
		j.judgeBalance(own)
	}
}

// judgeTreble reports whether one channel lacks it.
func (j *judge) judgeTreble(slack float64) bool {
	// Limits in dB. Two pinnae differ by up to 1, 2.5 and 3.5 in these bands.
	for _, b := range []struct {
		band gauge.Passband
		most float64
	}{{middle, 4}, {treble, 7}, {top, 10}} {
		if excess := j.balance(b.band) - j.Balance; b.band.High < j.rate/2 && math.Abs(excess) > slack*b.most {
			j.add(verdict.Doubtful, finding.ChannelFiltered,
				"From %.1f kHz on the %s ear is %.0f dB weaker than the other. Switch off any low-pass filter or equaliser on its channel, "+
					"and check that nothing covers its microphone.", b.band.Low/1000, lesser(excess), math.Abs(excess))
			return true
		}
	}
	return false
}

// judgeBass reports whether one channel has a low cut that can be heard. weaker is the dB of bass that the right one lacks.
// A window can take bass from one ear too, but only a filter also makes it early.
func (j *judge) judgeBass(weaker, corner, slack float64) bool {
	const mostBass = 1.5 // dB; heads give 0.4
	if math.Abs(corner) <= slack*mostCorner {
		return false
	}
	const lowCut = "The %s ear has less bass than the other, or has it earlier. Switch off the low cut (high-pass filter) on its channel."
	if math.Abs(weaker) > slack*mostBass && weaker*corner < 0 {
		j.add(verdict.Doubtful, finding.ChannelFiltered, lowCut, lesser(weaker))
		return true
	}
	j.add(verdict.Good, finding.ChannelFiltered, lowCut, lesser(-corner))
	j.charge(budget.Gain, finding.ChannelFiltered, budget.Scores{ERB: erbOfCorner * math.Abs(corner)}, lowCut, lesser(-corner))
	return false
}

// judgeShadow goes by the bass, which bends round any head alike, while a change of gain does not spare it.
// It reports whether it found fault.
func (j *judge) judgeShadow(distance float64) bool {
	// Heads give 1.9 to 4.2 dB in bass, and 5.8 to 11 in low, or 13 behind a short window.
	// A window can also take the bass's shadow, but a gain takes as much of low's.
	// A near source adds the ratio of the ears' distances.
	const leastBass, leastLow, usualLow, mostLow, earsApart, nearest = 0.7, 3.5, 8, 16, 0.18, 0.15
	nearness := dsp.AmplitudeDB(1 + earsApart/max(distance-earsApart/2, nearest))
	inBass, inLow := j.shadow(bass), j.shadow(low)
	switch {
	case inBass < leastBass && inLow < usualLow || inLow < leastLow:
		j.add(verdict.Doubtful, finding.GainControlled,
			"An ear gains less from facing the source than any head's does (%+.1f dB in the bass). "+
				"Switch off the recorder's automatic gain control, compressor or limiter.", inBass)
	case inLow > mostLow+nearness:
		j.add(verdict.Doubtful, finding.GainControlled,
			"The far ear loses %.0f dB around 1 kHz, more than any head takes. Switch off the recorder's noise gate or noise reduction.", inLow)
	default:
		return false
	}
	return true
}

// judgeGain looks for a gain that moves with the table.
func (j *judge) judgeGain() {
	// Heads swing by up to 0.4 dB and four times their misfit. A room, noise, or a bass that was continued from higher up
	// raises that beyond mostMisfit, and then nothing can be told.
	const ownSwing, perMisfit, mostMisfit = 0.55, 4.5, 0.38
	var swings [2]bool
	var most float64
	for ear := range swings {
		swing, misfit := j.gainSwing(ear)
		if swing > ownSwing+perMisfit*misfit && misfit < mostMisfit {
			swings[ear], most = true, max(most, swing)
		}
	}
	if most > 0 {
		j.add(verdict.Doubtful, finding.GainControlled,
			"The gain of %s moves by %.1f dB or more round the turn. Switch off the recorder's automatic gain control, compressor or "+
				"limiter, leave the gains alone, and check the microphones' power.", gauge.Channels(swings), most)
	}
}

func (j *judge) judgeColour() {
	const blame = "If the loudspeakers' own response is still in it, take that out with a reference."
	// Levels in dB against low. Heads give at least −6.6 in bass, and −5, −7 and −14 in the others.
	if level := j.colour(bass); level < -9 {
		j.add(verdict.Doubtful, finding.ChannelFiltered,
			"Both ears are %.0f dB weaker at 300 Hz than at 1 kHz. Switch off the recorder's low cut (high-pass filter). "+blame, -level)
	}
	for _, b := range []struct {
		band  gauge.Passband
		least float64
	}{{treble, -14}, {top, -18}, {air, -30}} {
		if level := j.colour(b.band); b.band.High < 0.45*j.rate && level < b.least {
			j.add(verdict.Doubtful, finding.ChannelFiltered,
				"From %.0f kHz on both ears are %.0f dB weaker than at 1 kHz. Switch off any low-pass filter, and record without lossy "+
					"coding such as MP3. "+blame, b.band.Low/1000, -level)
			return
		}
	}
}

func (j *judge) judgeEcho(taps int) {
	// mostEcho is a share of the amplitude, which combs the auditory bands by about 1 dB. Heads give up to 0.07.
	const mostEcho = 0.12
	// Few directions average out less of the head's own reflections.
	few := math.Sqrt(max(1, 36/float64(len(j.sights))))
	if share, delay := j.echo(taps); share > mostEcho*few {
		j.add(verdict.Doubtful, finding.MonitorEcho, "%s", flaw.EchoInWords(share, delay))
	}
}
