package finding

const importing topic = "Imports"

// The findings of an import.
var (
	FileTruncated = importing.define("file-truncated", good,
		"The recording is shorter than its header says.",
		"None: what it holds is used.")
)
