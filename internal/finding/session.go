package finding

const running topic = "The session"

// The findings of a session as a whole.
var (
	DiskSpace = running.define("disk-space", failed,
		"The session would not fit on the disk.",
		"Free some space, or choose another folder.")
	FolderUnwritable = running.define("folder-unwritable", doubtful,
		"No session could be written in the folder that was checked.",
		"Choose another folder, or ask for the right to write there.")
	ZeroUnmarked = running.define("zero-unmarked", doubtful,
		"Nobody marked 0° on a free-running table, so all azimuths are off by one unknown angle.",
		"Measure without `--yes`, or fit an index sensor.")
	TablePosition = running.define("table-position", goodOrFailed,
		"The table must find its zero first, or its position is not known.",
		"Do as the message says, with the cables unwound.")
	TableMoving = running.define("table-moving", failed,
		"The table is moving already.",
		"Wait for it, or run `hrtfrig turntable stop`.")
	BrokenOff = running.define("broken-off", doubtfulOrFailed,
		"The session ended early; the message says why.",
		"Measure again. `hrtfrig recover` keeps what there is.")
	WayBackLost = running.define("way-back-lost", good,
		"The way back was spoilt or cut short, so the result rests on the first pass there.",
		"None, if the verdict is good. Cure what the message names before the next take.")
	NothingToIdentify = running.define("nothing-to-identify", failed,
		"The recovered take ends before the turn.",
		"Measure again.")
	PositionRepeated = running.define("position-repeated", good,
		"A position of a stop-and-go take was spoilt, and measured again.",
		"None.")
	PositionSpoilt = running.define("position-spoilt", doubtful,
		"Every attempt at one position was spoilt, so it is left out.",
		"Cure what the message names, and measure again.")
	PositionsMissing = running.define("positions-missing", doubtful,
		"A stop-and-go take is incomplete.",
		"Run `hrtfrig measure --resume`.")
)
