package zaber

import (
	"fmt"
	"strconv"
	"strings"
)

// reply is one that carries a message id.
type reply struct {
	device, axis, id int
	rejected, busy   bool
	warning, data    string
}

func checksum(body string) string {
	var sum byte
	for _, b := range []byte(body) {
		sum -= b
	}
	return fmt.Sprintf("%02X", sum)
}

func request(device, axis, id int, command string) []byte {
	body := fmt.Sprintf("%d %d %d %s", device, axis, id, command)
	return []byte("/" + body + ":" + checksum(body) + "\n")
}

// parseReply skips noise ahead of the reply, and rejects alerts, info lines and a wrong checksum.
func parseReply(text string) (r reply, ok bool) {
	at := strings.LastIndexByte(text, '@')
	body, sum, checked := strings.Cut(text[at+1:], ":")
	fields := strings.Fields(body)
	if at < 0 || len(fields) < 7 || checked && !strings.EqualFold(sum, checksum(body)) {
		return r, false
	}
	for i, number := range []*int{&r.device, &r.axis, &r.id} {
		var err error
		*number, err = strconv.Atoi(fields[i])
		if err != nil {
			return r, false
		}
	}
	r.rejected, r.busy, r.warning, r.data = fields[3] == "RJ", fields[4] == "BUSY", fields[5], strings.Join(fields[6:], " ")
	return r, (r.rejected || fields[3] == "OK") && (r.busy || fields[4] == "IDLE")
}

// fault explains a warning flag after which the position cannot be trusted, and is empty for others.
// Each firmware has brought new faults, whose flags all begin with F.
func fault(flag string) string {
	if meaning := faults[flag]; meaning != "" || !strings.HasPrefix(flag, "F") {
		return meaning
	}
	return "it has a fault that its manual explains"
}

var faults = map[string]string{
	"FD": "its driver is off", "FO": "its driver is off", "FH": "its emergency stop is pressed",
	"FV": "its supply voltage is out of range", "FM": "its motor is too hot", "FQ": "its encoder has a fault",
	"FS": "it stalled", "FE": "its limit sensor has a fault", "WL": "it met an unexpected limit",
	knobUsed: "it is under knob control",
}

// knobUsed lasts until a move is commanded, however long ago the knob was let go.
const knobUsed = "NC"

// noReference is the flag of a stage that has not been homed since it was switched on.
const noReference = "WR"
