package finding

const checking topic = "The check before the turn"

// The findings of the check before the turn.
var (
	NoSound = checking.define("no-sound", doubtfulOrFailed,
		"No loudspeaker is heard.",
		"Check the amplifiers, the microphones' power and the profile's channels.")
	NoHead = checking.define("no-head", doubtful,
		"The ears are not a head's: a cable, or bare microphones.",
		"Seat the person, with the microphones in the ears.")
	MicrophoneSilent = checking.define("microphone-silent", failed,
		"One microphone hears nothing.",
		"Check its cable, its power and its input.")
	EarsImbalanced = checking.define("ears-imbalanced", doubtfulOrFailed,
		"One ear is much weaker than the other.",
		"Seat its microphone again, and check the preamplifiers.")
	EarsSwapped = checking.define("ears-swapped", doubtfulOrFailed,
		"Sound from the left reaches the right ear first.",
		"Swap the inputs, or reverse the table's direction.")
	SideUnknown = checking.define("side-unknown", good,
		"Left cannot be told from right until the table has turned.",
		"None.")
	Seating = checking.define("seating", goodOrDoubtful,
		"The head is heard to be turned, tilted or off the centre before the turn. It is doubtful only if far off, and only until the turn.",
		"Pass the message's words on to the person, and listen again.")
	LoudspeakerSilent = checking.define("loudspeaker-silent", failed,
		"One loudspeaker is not heard.",
		"Check its cable, its amplifier and its output.")
	LoudspeakerLevel = checking.define("loudspeaker-level", doubtful,
		"One loudspeaker's level differs from the calibration.",
		"Check its amplifier and that nothing is in its way, then calibrate.")
	LoudspeakerDelay = checking.define("loudspeaker-delay", doubtfulOrFailed,
		"One loudspeaker's sound comes early or late.",
		"Check its distance, and that the head is at the centre.")
	LevelChanged = checking.define("level-changed", doubtful,
		"All levels differ from the calibration.",
		"Restore the gains, or calibrate again.")
	TooLoud = checking.define("too-loud", failed,
		"The turn would be far louder than the limit.",
		"Turn the amplifiers down.")
	LittleHeadroom = checking.define("little-headroom", doubtful,
		"The microphones are close to clipping.",
		"Lower the preamplifiers' gain.")
	LoopbackSilent = checking.define("loopback-silent", doubtful,
		"Nothing comes back on the loopback.",
		"Check its cable, or take it out of the profile.")
	LoopbackMismatch = checking.define("loopback-mismatch", doubtful,
		"The loopback and the distances disagree about the latency.",
		"Check the distances and the loopback's channels.")
	PredictedAccuracy = checking.define("predicted-accuracy", goodOrDoubtful,
		"The noise would be audible in this turn, or a shorter turn would do.",
		"Use the turn that the message gives.")
)
