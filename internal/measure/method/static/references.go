package static

import (
	"fmt"
	"slices"

	"hrtfrig/internal/dsp"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/file/takelist"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/verdict"
)

// readReferences sees that either all takes have a reference or none has. A row that names no centre file gets its
// elevation's channel of the reference, or else the centre file of another row at its elevation and distance.
func (in *Import) readReferences() error {
	channels, err := in.readReferenceFile()
	if err != nil {
		return err
	}
	type ring struct{ elevation, distance float64 }
	centres := map[ring]*recording{}
	for _, t := range slices.Backward(in.takes) {
		if t.reference != nil {
			centres[ring{t.Elevation, t.Direction.Distance}] = t.reference
		}
	}
	for _, t := range in.takes {
		switch {
		case t.reference != nil:
		case channels != nil:
			t.reference = channels[slices.Index(in.elevations, t.Elevation)]
		case len(centres) > 0:
			t.reference = centres[ring{t.Elevation, t.Direction.Distance}]
			if t.reference == nil {
				return fmt.Errorf("%s names no reference for %s, nor for any other file at the elevation %g°; give each row one, or none",
					in.options.Takes, t.Name(), t.Elevation)
			}
		}
	}
	return nil
}

// readReferenceFile gives one reference for each elevation, or nil.
func (in *Import) readReferenceFile() (references []*recording, err error) {
	path := in.options.Reference
	if path == "" {
		return nil, nil
	}
	channels, rate, err := wavfile.ReadAll(path)
	switch {
	case err != nil:
		return nil, err
	case rate != in.rate:
		return nil, fmt.Errorf("%s has a sample rate of %g Hz, but the recordings have %g Hz; give all at one rate", path, rate, in.rate)
	case len(channels) != len(in.elevations):
		return nil, fmt.Errorf("the reference %s has %d channels, but there are %d elevations; give one channel for each, "+
			"or name a recording at the centre in the table's column reference", path, len(channels), len(in.elevations))
	case len(channels) > 1 && takelist.IsPattern(in.options.Takes):
		in.findings = append(in.findings, finding.FilesInterpreted.At(verdict.Good,
			"The reference's channels are taken to rise in elevation, from %g° to %g°. A table can give them another order.",
			in.elevations[0], in.elevations[len(in.elevations)-1]))
	}
	l := in.newListener()
	for i, samples := range channels {
		c := &channel{response: still.Response{Samples: dsp.Converted[float64](samples)}}
		if len(samples) == 0 || !still.FindDirect(still.Response{Samples: c.response.Cut(0, len(samples)+l.after)}, rate).Heard() {
			return nil, fmt.Errorf("channel %d of %s is silent, or no impulse response; a recording of the sweep at the centre "+
				"goes into the table's column reference", i+1, path)
		}
		c.direct = still.FindDirect(c.response, rate)
		if in.excitation != nil {
			c.response = in.excitation.Limited(c.response)
		}
		r := &recording{Entry: takelist.Entry{File: takelist.File{Name: path}}}
		l.cut(r, [2]*channel{c, c}, c.direct.At)
		references = append(references, r)
	}
	return references, nil
}
