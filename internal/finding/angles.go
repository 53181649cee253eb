package finding

const turning topic = "Angles and trackers"

// The findings of the logs of the table and the head tracker.
var (
	AnglesMissing = turning.define("angles-missing", doubtful,
		"The angle log has a gap, so that stretch is left out.",
		"Check the link to the table.")
	AnglesScattered = turning.define("angles-scattered", doubtful,
		"The logged angles are noisy.",
		"Check the link to the table, and the log's time stamps.")
	AnglesStated = turning.define("angles-stated", good,
		"The angles rest on the stated turn time and the operator's start.",
		"Fit an index sensor, which measures both.")
	IndexMissing = turning.define("index-missing", doubtful,
		"No index pulse was recorded.",
		"Check the sensor and `audio.index_input`.")
	IndexOnce = turning.define("index-once", doubtful,
		"The index was passed only once, so the speed is not measured.",
		"Begin the turn just before the index.")
	IndexIrregular = turning.define("index-irregular", failed,
		"The index pulses do not fit the stated turn time.",
		"Correct `table.revolution`, or check the sensor.")
	IndexDisagrees = turning.define("index-disagrees", doubtfulOrFailed,
		"The table's count does not fit the index pulses.",
		"Check for slipping, and the steps per degree.")
	IndexOffset = turning.define("index-offset", goodOrDoubtful,
		"The index pulse moved the table's zero.",
		"If by much, check `table.index_angle`.")
	HeadSway = turning.define("head-sway", good,
		"The tracker saw the head sway, which is corrected.",
		"None.")
	HeadTilted = turning.define("head-tilted", doubtful,
		"The tracker saw the head lean by more than `tracker.max_tilt`.",
		"Support the head, and measure again.")
	TrackerSilent = turning.define("tracker-silent", goodOrDoubtful,
		"The tracker sent nothing for a while.",
		"Check its battery, its cable and its sender.")
	TrackerMalformed = turning.define("tracker-malformed", good,
		"Some of the tracker's packets were dropped.",
		"None.")
	TrackerImplausible = turning.define("tracker-implausible", doubtful,
		"The tracker's poses do not fit the table's turn.",
		"Check `tracker.frame` and `tracker.axes`.")
	TrackerLag = turning.define("tracker-lag", good,
		"The tracker's poses come late, which is allowed for.",
		"None.")
	Coverage = turning.define("coverage", good,
		"A freely moving head covered this part of the grid.",
		"None.")
	CoverageShort = turning.define("coverage-short", doubtful,
		"The time was up before the head had covered enough.",
		"Raise `tracker.time_limit`, or merge a second take.")
)
