package finding

const budgeting topic = "The error budget"

// OnePass is the budget's own finding. Its alarm is Inaccurate.
var OnePass = budgeting.define("one-pass", good,
	"No second pass could be held against the first, so the verdict leaves out whether the person kept still.",
	"None for a dummy head. With a person, record the way back (`table.way_back`).")
