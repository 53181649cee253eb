package static

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/estimate/gauge"
	"hrtfrig/internal/estimate/still"
	"hrtfrig/internal/file/takelist"
	"hrtfrig/internal/file/wavfile"
	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// Options are those of session.ImportOptions that static sweeps have use for.
type Options struct {
	Takes, Excitation, Reference string
	Latency                      *int64
	Ears                         [2]int
	Loopback, Taps               int
	Distance                     float64
	Progress                     func(done, total int)
}

// Import is a laboratory's files, read and ready to be stored.
type Import struct {
	options    Options
	rate       float64
	excitation *still.Excitation // nil for impulse responses
	// takes are all that are listed at first, and in the end those that are used.
	takes []*take
	// elevations are in the order of their first appearance.
	elevations []float64
	faults     []fault
	findings   verdict.Findings
}

// take is the recording of one direction.
type take struct {
	recording
	// reference is nil if there is none.
	reference *recording
}

// Read deconvolves all files, and keeps a few hundredths of a second of each. It fails only if no session can be made of them.
func Read(ctx context.Context, o Options) (*Import, error) {
	in := &Import{options: o}
	files, err := in.list()
	if err != nil {
		return nil, err
	}
	if err := in.readHeaders(ctx, files); err != nil {
		return nil, err
	}
	if err := cmp.Or(in.readExcitation(), sofa.CheckSize(len(in.takes), o.Taps)); err != nil {
		return nil, err
	}
	if err := in.readReferences(); err != nil {
		return nil, err
	}
	if err := in.listen(ctx, files); err != nil {
		return nil, err
	}
	in.noteSecondSounds(files)
	return in, in.sift(files[len(in.takes):])
}

// list gives the takes' recordings, and then each centre file once.
func (in *Import) list() (files []*recording, err error) {
	entries, err := takelist.Read(in.options.Takes)
	if err != nil {
		return nil, err
	}
	if len(entries) > sessiondir.MaxTakes {
		return nil, fmt.Errorf("%s lists %d files; a session holds up to %d", in.options.Takes, len(entries), sessiondir.MaxTakes)
	}
	var centres []*recording
	byPath := map[string]*recording{"": nil}
	for _, e := range entries {
		if _, known := byPath[e.Centre.Path]; !known {
			byPath[e.Centre.Path] = &recording{Entry: takelist.Entry{File: e.Centre}, centre: true}
			centres = append(centres, byPath[e.Centre.Path])
		}
		if !slices.Contains(in.elevations, e.Elevation) {
			in.elevations = append(in.elevations, e.Elevation)
		}
		e.Direction.Distance = cmp.Or(e.Direction.Distance, in.options.Distance)
		t := &take{recording{Entry: e}, byPath[e.Centre.Path]}
		in.takes, files = append(in.takes, t), append(files, &t.recording)
	}
	in.judgeList(entries)
	return append(files, centres...), nil
}

func (in *Import) judgeList(entries []takelist.Entry) {
	directions := map[string]hrir.Direction{}
	for _, e := range entries {
		if other, known := directions[e.File.Path]; known && other != e.Direction && e.File.Path != "" {
			in.faults = append(in.faults, *faultOf(finding.TakeMisplaced, e.File.Name, "is listed for %v, and again for %v.", other, e.Direction))
		}
		directions[e.File.Path] = e.Direction
	}
	if !takelist.IsPattern(in.options.Takes) {
		return
	}
	var holes []string
	for _, d := range takelist.Holes(entries) {
		holes = append(holes, fmt.Sprintf("(%v)", d))
	}
	if holes != nil {
		in.findings = append(in.findings, finding.DirectionsMissing.At(verdict.Doubtful,
			"The files make a grid in which one is missing for %s. If that is meant, list the files in a table.", listed(holes, 20)))
	}
}

// readHeaders takes the sample rate that most files have.
func (in *Import) readHeaders(ctx context.Context, files []*recording) error {
	counts := map[float64]int{}
	for _, r := range files {
		if err := ctx.Err(); err != nil {
			return err
		}
		if file := r.open(); file != nil {
			_ = file.Close() // only read
			counts[r.rate]++
			if counts[r.rate] > counts[in.rate] {
				in.rate = r.rate
			}
		}
	}
	if len(counts) == 0 {
		return in.noneUsable(files[0].fault)
	}
	if in.rate < 8e3 || in.rate > 384e3 {
		return fmt.Errorf("the files of %s have a sample rate of %g Hz; only 8 kHz to 384 kHz can be used", in.options.Takes, in.rate)
	}
	for _, r := range files {
		if r.fault == nil && r.rate != in.rate {
			r.fail("has a sample rate of %g Hz, and most files have %g Hz.", r.rate, in.rate)
		}
	}
	return nil
}

func (in *Import) noneUsable(first *fault) error {
	return fmt.Errorf("none of the %d recordings of %s can be used; for one, %s", len(in.takes), in.options.Takes, first.what)
}

// readExcitation takes the loudest channel, since the others are as a rule copies, silence or a trigger.
func (in *Import) readExcitation() error {
	path := in.options.Excitation
	if path == "" {
		return nil
	}
	channels, rate, err := wavfile.ReadAll(path)
	if err != nil {
		return err
	}
	loudest := slices.MaxFunc(channels, func(a, b []float32) int { return cmp.Compare(dsp.Energy(a), dsp.Energy(b)) })
	switch {
	case dsp.Energy(loudest) == 0:
		return fmt.Errorf("%s is silent; check that it is the right file", path)
	case float64(len(loudest))*max(1, in.rate/rate) > longestFile:
		return fmt.Errorf("%s lasts %.0f s, which is too long for one direction; check that it is the right file",
			path, float64(len(loudest))/rate)
	case rate != in.rate:
		in.findings = append(in.findings, finding.FilesInterpreted.At(verdict.Good,
			"The excitation has %g Hz and the recordings have %g Hz, so it is taken to have been resampled as it was played.", rate, in.rate))
	}
	in.excitation = still.NewExcitation(still.Resampled(dsp.Converted[float64](loudest), rate, in.rate), in.rate)
	in.findings = append(in.findings, narrowness(in.excitation)...)
	return nil
}

func (in *Import) newListener() *listener {
	// In seconds. A window needs less than after, and a margin lets the timing move what is kept.
	const after, margin = 25e-3, 2e-3
	return &listener{
		excitation: in.excitation, deconvolver: still.NewDeconvolver(in.excitation), rate: in.rate,
		before: gauge.FramesIn(still.Before+margin, in.rate), after: max(gauge.FramesIn(after, in.rate), in.options.Taps),
	}
}

func (in *Import) listen(ctx context.Context, files []*recording) error {
	layouts, err := in.findLayouts(files)
	if err != nil {
		return err
	}
	// A listener takes about so many bytes for each frame, and all together may take the second figure.
	const perFrame, most = 120, 150 << 20
	longest := slices.MaxFunc(files, func(a, b *recording) int { return cmp.Compare(a.frames, b.frames) }).frames
	var counting sync.Mutex
	done := 0
	return parallel.DoWithin(ctx, len(files), max(1, most/(perFrame*longest)), func() func(int) error {
		l := in.newListener()
		return func(i int) error {
			if r := files[i]; r.fault == nil {
				l.listen(r, layouts[r.kind()])
			}
			counting.Lock()
			defer counting.Unlock()
			done++
			if in.options.Progress != nil {
				in.options.Progress(done, len(files))
			}
			return nil
		}
	})
}

func (in *Import) noteSecondSounds(files []*recording) {
	var names []string
	for _, r := range files {
		if r.again {
			names = append(names, r.Name())
		}
	}
	if names != nil {
		in.findings = append(in.findings, finding.FilesInterpreted.At(verdict.Good, "The excitation comes more than once in %s, and only "+
			"the loudest is used. Split files that hold several directions; if it was repeated, give all that was played.", listed(names, 10)))
	}
}

// sift keeps the sound takes, and the spoilt ones of directions that have no other. It says what became of the rest.
func (in *Import) sift(centres []*recording) error {
	for _, c := range centres {
		if c.usable() && c.fault != nil {
			in.note(*c.fault, verdict.Doubtful, "All that is divided by this reference is spoilt; record it again.")
		} else if c.fault != nil {
			in.note(*c.fault, verdict.Doubtful, "The takes that have this reference are left out.")
		}
	}
	usable := func(t *take) bool { return t.usable() && (t.reference == nil || t.reference.usable()) }
	sound := map[hrir.Direction]bool{}
	for _, t := range in.takes {
		sound[t.Direction] = sound[t.Direction] || usable(t) && t.fault == nil
	}
	var used []*take
	for _, t := range in.takes {
		switch {
		case t.fault == nil && !usable(t):
		case t.fault == nil:
			used = append(used, t)
		case sound[t.Direction]:
			in.note(*t.fault, verdict.Good, fmt.Sprintf("It is left out, and other files give %v.", t.Direction))
		case usable(t):
			used = append(used, t)
			in.note(*t.fault, verdict.Doubtful, fmt.Sprintf("It is used all the same, since no sound file gives %v.", t.Direction))
		default:
			in.note(*t.fault, verdict.Doubtful, fmt.Sprintf("The result lacks %v.", t.Direction))
		}
	}
	if used == nil {
		first := in.takes[0]
		if first.fault == nil {
			return in.noneUsable(first.reference.fault)
		}
		return in.noneUsable(first.fault)
	}
	in.takes = used
	return nil
}

func (in *Import) note(f fault, level verdict.Level, outcome string) {
	f.level, f.what = level, f.what+" "+outcome
	in.faults = append(in.faults, f)
}
