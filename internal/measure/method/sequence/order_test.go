package sequence

import (
	"errors"
	"math"
	"testing"

	"hrtfrig/internal/device/tables"
	"hrtfrig/internal/sessiondir/slots"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/verdict"
)

func TestFindingsAndErrorsNameTheLoudspeakerOfASlot(t *testing.T) {
	order := slots.Order{0, 2, 4, 1, 3}
	findings := verdict.Findings{{Loudspeaker: 2, Message: "loudspeaker 2 has an error of 2 dB"}}
	renumberFindings(order, findings)
	if f := findings[0]; f.Loudspeaker != 4 || f.Message != "loudspeaker 4 has an error of 2 dB" {
		t.Error(f)
	}
	cause := errors.New("as seen for loudspeaker 5")
	if _, err := inProfileOrder(order, nil, cause); !errors.Is(err, cause) || err.Error() != "as seen for loudspeaker 3" {
		t.Error(err)
	}
}

func TestTheWayBackKeepsWithinEveryTablesLimits(t *testing.T) {
	for _, driver := range []string{"simulated", "grbl, port: x", "lt360, port: x", "outline, address: 127.0.0.1"} {
		for _, revolution := range []string{"30s", "31s", "100s"} {
			for _, travel := range []string{"215", "365", "450"} {
				p := rigtest.Profile(t, rigtest.Keys{
					"audio": "{device: x}", "table": "{driver: " + driver + ", revolution: " + revolution + "}", "limits": "{travel: " + travel + "}"})
				there, err := tables.Plan(p, tables.Request(p))
				if err != nil {
					t.Fatal(err)
				}
				back := WayBack(p, there)
				longest := tables.Capabilities(p).LongestMove
				if back.Start != there.End || math.Abs(back.End) > float64(p.Limits.Travel) || back.Speed > float64(p.Limits.Speed) ||
					back.Speed < there.Speed || back.From-back.To < 340 || longest > 0 && back.Start-back.End > longest {
					t.Errorf("%s in %s within %s°: %+v comes back as %+v", driver, revolution, travel, there, back)
				}
			}
		}
	}
}
