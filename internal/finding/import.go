package finding

const importing topic = "Imports"

// The findings of an import.
var (
	FileTruncated = importing.define("file-truncated", good,
		"The recording is shorter than its header says.",
		"None: what it holds is used.")
	LogStartAssumed = importing.define("log-start-assumed", goodOrDoubtful,
		"The log has a clock of its own, so its first row is taken as the recording's start.",
		"Give the log's time at the first sample with `--log-start`.")
	YawZeroed = importing.define("yaw-zeroed", good,
		"The tracker was not zeroed, so the yaw that faces ahead was found from the ITD.",
		"None, or state it with `--yaw-zero`.")
)
