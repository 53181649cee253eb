package catalog

import (
	"slices"
	"testing"

	"hrtfrig/internal/device/tables/driver"
)

func TestEveryReleasedNameFindsItsDriver(t *testing.T) {
	for name, link := range map[string]driver.Link{
		"grbl": driver.Serial, "outline": driver.UDP, "lt360": driver.Serial, "tic": driver.Serial, "zaber": driver.Serial,
		"free-running": driver.Unlinked,
	} {
		if d, found := Find(name); !found || d.Name != name || d.Link != link || !slices.Contains(Names(), name) {
			t.Errorf("%s finds %q with link %d, and the names are %v", name, d.Name, d.Link, Names())
		}
	}
	if _, found := Find("simulated"); found || !slices.Contains(Names(), "simulated") {
		t.Error("the simulated table must have a name, but no driver")
	}
}

func TestEveryDriverIsComplete(t *testing.T) {
	names := map[string]bool{}
	for _, d := range Drivers {
		if names[d.Name] {
			t.Errorf("%s is listed twice", d.Name)
		}
		names[d.Name] = true
		if d.Open == nil || d.Capabilities == nil {
			t.Fatalf("%s cannot be opened or described", d.Name)
		}
		if d.Link == driver.Serial && d.Baud == 0 {
			t.Errorf("%s has no usual baud rate", d.Name)
		}
		linked, manual := d.Link != driver.Unlinked, d.Capabilities(driver.Settings{StepsPerTurn: 72000}).Manual
		if linked != (d.Attach != nil) || linked == manual {
			t.Errorf("%s must either have a link and a way to stop it at once, or be worked by hand", d.Name)
		}
	}
}
