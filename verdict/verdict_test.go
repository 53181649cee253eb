package verdict

import (
	"encoding/json"
	"slices"
	"testing"
)

func TestTheWorstFindingComesFirstAndSurvivesJSON(t *testing.T) {
	findings := Findings{{Level: Good, Code: "a"}, {Level: Doubtful, Code: "b"}, {Level: Good, Code: "c", Loudspeaker: 7}}
	text, err := json.Marshal(findings.WorstFirst())
	const want = `[{"level":"doubtful","code":"b","message":""},{"level":"good","code":"a","message":""},` +
		`{"level":"good","code":"c","message":"","loudspeaker":7}]`
	if err != nil || string(text) != want {
		t.Fatalf("%s: %v", text, err)
	}
	var read Findings
	if err := json.Unmarshal(text, &read); err != nil || !slices.Equal(read, findings.WorstFirst()) || read.Worst() != Doubtful {
		t.Errorf("%v: %v", read, err)
	}
	if err := json.Unmarshal([]byte(`[{"level":"fine"}]`), &read); err == nil {
		t.Error("an unknown level is taken")
	}
}
