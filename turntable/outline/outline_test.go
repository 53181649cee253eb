package outline

import "testing"

func FuzzPosition(f *testing.F) {
	published := []byte{0x04, 0x00, 0x00, 0x04, 0xD2, 0x01, 0xD3}
	if angle, moving, ok := parsePosition(published); angle != 123.4 || !moving || !ok {
		f.Errorf("the published reply gave %g, %v, %v", angle, moving, ok)
	}
	f.Add(published)
	f.Add([]byte{})
	f.Fuzz(func(t *testing.T, reply []byte) {
		if angle, _, ok := parsePosition(reply); ok {
			reply[3] ^= 1
			if _, _, still := parsePosition(reply); still || angle > 360 {
				t.Errorf("% X is accepted, at %g°", reply, angle)
			}
		}
	})
}
