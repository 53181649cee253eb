package finding

import (
	"slices"

	"hrtfrig/verdict"
)

const chain topic = "The recording chain"

// The findings of what microphones, cables, mixers and recorders do to the two channels.
var (
	PolarityReversed = chain.define("polarity-reversed", goodOrDoubtful,
		"One channel is inverted against the other. If both are, it is only noted.",
		"Check the microphones' wiring and the preamplifiers' phase switches.")
	EarsMixed = chain.define("ears-mixed", doubtfulOrFailed,
		"The channels are not one ear each: mono, mid/side or crosstalk.",
		"Check the mixer's panning and the recorder's stereo mode.")
	ChannelDelayed = chain.define("channel-delayed", doubtful,
		"One channel is later than the other.",
		"Record both ears through one converter, with the same processing.")
	ChannelFiltered = chain.define("channel-filtered", goodOrDoubtful,
		"One channel or both lack bass or treble.",
		"Switch off low cuts and equalisers, and record without lossy coding.")
	GainChanged = chain.define("gain-changed", doubtful,
		"A channel's gain stepped or drifted during the turn.",
		"Leave the gains alone, and check the microphones' power.")
	GainControlled = chain.define("gain-controlled", doubtful,
		"The gain follows the sound's level.",
		"Switch off automatic gain control, compressors, limiters and noise gates.")
	MonitorEcho = chain.define("monitor-echo", goodOrDoubtful,
		"The sound comes a second time, with one delay from every direction.",
		"Switch off the monitoring of the inputs.")
	LooseContact = chain.define("loose-contact", goodOrDoubtful,
		"One channel cuts out for moments, which are left out.",
		"Check its plug and its cable.")
	Hum = chain.define("hum", goodOrDoubtful,
		"The mains are heard in a channel.",
		"Check the cables' shields and the earthing, or record on batteries.")
)

// OfChain reports whether a finding is one of these.
func OfChain(f verdict.Finding) bool {
	return slices.ContainsFunc(catalogue, func(e Entry) bool { return e.Topic == string(chain) && e.Code.Is(f) })
}
