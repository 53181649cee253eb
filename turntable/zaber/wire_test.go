package zaber

import "testing"

func TestChecksumAndReplies(t *testing.T) {
	if got := checksum("0 0 5"); got != "2B" {
		t.Errorf("the published checksum is 2B, not %s", got)
	}
	if got, ok := parseReply("@01 1 12 RJ BUSY -- BADCOMMAND"); !ok || got != (reply{1, 1, 12, true, true, "--", "BADCOMMAND"}) {
		t.Errorf("%+v", got)
	}
	for _, text := range []string{"!01 1 IDLE --", "#01 1 12 OK IDLE -- 0", "@01 1 12 OK IDLE -- 7:00", "@01 1 OK BUSY -- 153600"} {
		if got, ok := parseReply(text); ok {
			t.Errorf("%q gave %+v", text, got)
		}
	}
}

func FuzzReply(f *testing.F) {
	f.Add("@01 1 12 OK IDLE WR 153600")
	f.Add("@@:")
	f.Fuzz(func(t *testing.T, text string) {
		if r, ok := parseReply(text); ok && (r.data == "" || r.warning == "") {
			t.Errorf("%q gave %+v", text, r)
		}
	})
}
