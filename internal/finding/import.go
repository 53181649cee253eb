package finding

const importing topic = "Imports"

// The findings of an import.
var (
	FileTruncated = importing.define("file-truncated", good,
		"The recording is shorter than its header says.",
		"None: what it holds is used.")
	TurnTooFast = importing.define("turn-too-fast", doubtful,
		"The turn holds too few periods of the excitation for the default method.",
		"Turn more slowly, or use fewer loudspeakers or taps.")
	TakeUnusable = importing.define("take-unusable", goodOrDoubtful,
		"A file is missing, unreadable or silent, or does not hold the excitation. It is only noted if its direction has another file.",
		"Check the file's name, or record that direction again.")
	TakeCutShort = importing.define("take-cut-short", goodOrDoubtful,
		"A recording lacks the beginning or the end of the excitation.",
		"Record from before the sweep until the room has died away.")
	TakeDisturbed = importing.define("take-disturbed", doubtful,
		"A file is far noisier than the others, or its level is unlike theirs.",
		"Record that direction again, with the same gain.")
	TakeMisplaced = importing.define("take-misplaced", doubtful,
		"A file does not sound like its direction, or is listed for several.",
		"Check its row in the table, and the order of its channels.")
	DirectionsMissing = importing.define("directions-missing", doubtful,
		"The files that fit a pattern make a grid with holes.",
		"Check the names of the missing files, or list the files in a table.")
	RepeatLeftOut = importing.define("repeat-left-out", goodOrDoubtful,
		"A file disagrees with the others of its direction. It is doubtful if no two of them agree.",
		"Take the wrong file off the list.")
	LatencyVaries = importing.define("latency-varies", good,
		"The latency differs from file to file. Without a loopback, the delay that both ears share is lost.",
		"Record a loopback in a further channel.")
	ExcitationNarrow = importing.define("excitation-narrow", goodOrDoubtful,
		"The excitation lacks part of the audible band.",
		"Sweep from 100 Hz or lower to 20 kHz or higher.")
	FilesInterpreted = importing.define("files-interpreted", good,
		"The files leave something open, such as which channel is which, and the message says what was assumed.",
		"None, if that is right.")
	LogStartAssumed = importing.define("log-start-assumed", goodOrDoubtful,
		"The log has a clock of its own, so its first row is taken as the recording's start.",
		"Give the log's time at the first sample with `--log-start`.")
	YawZeroed = importing.define("yaw-zeroed", good,
		"The tracker was not zeroed, so the yaw that faces ahead was found from the ITD.",
		"None, or state it with `--yaw-zero`.")
)
