package tracker

import (
	"path"
	"slices"
	"strings"

	"hrtfrig/internal/dsp/pose"
)

// oscForm is how many numbers a pose has, and which of them an address carries alone, or −1 for all.
type oscForm struct{ numbers, part int }

// oscForms go by the last word of an address.
var oscForms = map[string]oscForm{
	"ypr": {3, -1}, "quaternion": {4, -1}, "quaternions": {4, -1}, "quat": {4, -1},
	"yaw": {3, 0}, "pitch": {3, 1}, "roll": {3, 2},
	"qw": {4, 0}, "qx": {4, 1}, "qy": {4, 2}, "qz": {4, 3},
}

// oscDecoder follows one stream of poses. A bridge often sends several at once, with opposite
// signs, and they must not be mixed.
type oscDecoder struct {
	address string // from the profile, or empty
	numbers int    // likewise, or 0

	followed string // the stream of the first pose
	partial  map[string]*oscParts
}

// oscParts collects a pose that is sent number by number.
type oscParts struct {
	values []float64
	seen   int    // a bit for each
	latest [3]int // the parts that came last, in order
}

// mostPartial bounds the unfinished poses that are kept before a stream is followed.
const mostPartial = 16

func (d *oscDecoder) decode(packet []byte) (poses [][]float64, wellFormed bool) {
	messages, ok := parseOSC(nil, packet, 0)
	if !ok {
		return nil, false
	}
	for _, m := range messages {
		stream, form, wanted := d.classify(m)
		if !wanted {
			continue
		}
		values := m.numbers
		if form.part >= 0 {
			if len(values) != 1 {
				return nil, false
			}
			values = d.collect(stream, form, values[0])
			if values == nil {
				continue
			}
		}
		if len(values) != form.numbers || !pose.Plausible(values) {
			return nil, false
		}
		d.followed, poses = stream, append(poses, values)
	}
	return poses, true
}

func (d *oscDecoder) classify(m oscMessage) (stream string, form oscForm, wanted bool) {
	stream = strings.ToLower(m.address)
	if d.address != "" {
		form = oscForm{d.numbers, -1}
		if d.numbers == 0 {
			form.numbers = len(m.numbers)
		}
		return stream, form, strings.EqualFold(m.address, d.address)
	}
	folder, word := path.Split(stream)
	form, wanted = oscForms[word]
	if form.part >= 0 {
		stream = folder + strings.Repeat(" ", form.numbers) // no whole pose has such an address
	}
	return stream, form, wanted && (d.numbers == 0 || d.numbers == form.numbers) && (d.followed == "" || d.followed == stream)
}

// collect returns the pose once each of its parts has come.
func (d *oscDecoder) collect(stream string, form oscForm, value float64) []float64 {
	if d.partial == nil || len(d.partial) > mostPartial {
		d.partial = map[string]*oscParts{}
	}
	p := d.partial[stream]
	if p == nil {
		p = &oscParts{values: make([]float64, form.numbers)}
		d.partial[stream] = p
	}
	p.latest = [3]int{p.latest[1], p.latest[2], form.part}
	// A pose begins with yaw or w, except from nvsonic's bridge, which sends roll, pitch, yaw.
	switch {
	case form.numbers == 3 && p.latest == [3]int{2, 1, 0}:
		p.seen = 1<<2 | 1<<1
	case form.part == 0:
		p.seen = 0 // so that a lost part does not pair two poses from then on
	}
	p.values[form.part], p.seen = value, p.seen|1<<form.part
	if p.seen != 1<<form.numbers-1 {
		return nil
	}
	p.seen = 0
	return slices.Clone(p.values)
}
