package tic

import (
	"fmt"
	"testing"
)

// The bytes are those of Pololu's guide, or follow from its rules.
func TestPacketsAreTheVendors(t *testing.T) {
	for want, got := range map[string][]byte{
		"E0 05 52 02 16 49":    packet(0, false, targetPosition, value(1234567890)...),
		"E3 0A 00 65 48 7F 1F": packet(0, true, targetVelocity, value(-12000000)...),
		"83 01 17":             packet(0, true, 0x83, 1),
		"AA 0E 21 22 04":       packet(14, false, readVariables, atPosition, 4),
	} {
		if fmt.Sprintf("% X", got) != want {
			t.Errorf("got % X, want %s", got, want)
		}
	}
}
