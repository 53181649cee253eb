package finding

const recording topic = "The recording"

// The findings of the judgement of a recording.
var (
	Clipping = recording.define("clipping", anyLevel,
		"Samples clipped. A short stretch is left out.",
		"Lower the preamplifiers' gain or the level.")
	Silence = recording.define("silence", anyLevel,
		"Both ears fell silent for a while.",
		"Check the cables and the amplifiers.")
	DamagedSamples = recording.define("damaged-samples", anyLevel,
		"Some samples are not numbers, and are left out.",
		"Check the driver, or the program that wrote the file.")
	Dropout = recording.define("dropout", anyLevel,
		"Samples were lost or repeated. The take is realigned where it can be.",
		"Close other programs, or raise `audio.buffer`.")
	XrunFlagged = recording.define("xrun-flagged", good,
		"The driver was late, but the recording shows no loss.",
		"None.")
	ClockDrift = recording.define("clock-drift", anyLevel,
		"Input and output run on different clocks. The take is resampled, up to 500 ppm.",
		"Use one interface for both, or lock their clocks.")
	MicrophoneMoved = recording.define("microphone-moved", anyLevel,
		"What one ear hears changes abruptly.",
		"Seat its microphone again.")
	SuddenChange = recording.define("sudden-change", doubtful,
		"What both ears hear changes abruptly.",
		"Ask the person to keep still, and measure again.")
	TableStalled = recording.define("table-stalled", doubtfulOrFailed,
		"The ears hear no motion while the angle log goes on.",
		"Check the table's drive, and that no cable holds it.")
	TableReversed = recording.define("table-reversed", failed,
		"The table turned the other way than its log says.",
		"Reverse its direction in the profile.")
	AngleMismatch = recording.define("angle-mismatch", doubtfulOrFailed,
		"The ears disagree with the logged angles.",
		"Check the table's zero, and that the person faces ahead.")
	TurnNotClosed = recording.define("turn-not-closed", doubtfulOrFailed,
		"The end of the turn sounds different from its start.",
		"Check that neither the person nor a microphone moved.")
	WrongLatency = recording.define("wrong-latency", doubtfulOrFailed,
		"With this latency the responses do not lie where they should.",
		"Use the latency that the message gives.")
	LatencyChanged = recording.define("latency-changed", goodOrFailed,
		"The latency changed between the check and the turn. It is corrected where that is safe.",
		"Raise `audio.buffer`.")
	NotJudged = recording.define("not-judged", good,
		"There was too little to go on for some of the judgements.",
		"None.")
)
