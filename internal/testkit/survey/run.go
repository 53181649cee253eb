package survey

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/dsp/parallel"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/internal/sim/head"
	"hrtfrig/rig"
	"hrtfrig/session"
	"hrtfrig/verdict"
)

// Outcome is what a session said of itself, beside the truth.
type Outcome struct {
	Case
	Result *session.Result
	// Scores are those of the finished responses, even under a failed verdict. They are nil where
	// there were none: the check refused, the take was broken off, or nothing could be identified.
	Scores *hrir.Scores
	// Stopped is the error with which the session ended, if any.
	Stopped string
}

// Worst is the greatest of the three scores, each as a multiple of its audible limit; NaN without scores.
func (o Outcome) Worst() float64 {
	if o.Scores == nil {
		return math.NaN()
	}
	return max(o.Scores.ILD.P95/hrir.AudibleILD, o.Scores.ITD.P95/hrir.AudibleITD, o.Scores.ERB.P95/hrir.AudibleERB)
}

// Judgement says whether a verdict was true.
type Judgement string

// The judgements. Between the two bounds either verdict is right.
const (
	Right      Judgement = "right"
	FalseGood  Judgement = "false good"  // good, with a score beyond MostGood
	FalseAlarm Judgement = "false alarm" // not good, with every score within LeastAlarming
	// Stopped gave no responses after a fault had been planted, and Lost gave none without.
	Stopped Judgement = "stopped"
	Lost    Judgement = "lost"
)

// The bounds on Worst that a verdict must keep.
const (
	MostGood      = 1.25
	LeastAlarming = 0.6
)

// Judgement holds the verdict against the scores.
func (o Outcome) Judgement() Judgement {
	switch good := o.Result.Verdict == verdict.Good; {
	case good && !(o.Worst() <= MostGood):
		return FalseGood
	case o.Scores == nil && o.Fault != "":
		return Stopped
	case o.Scores == nil:
		return Lost
	case !good && o.Worst() <= LeastAlarming:
		return FalseAlarm
	}
	return Right
}

func (o Outcome) String() string {
	scores := "no responses"
	if o.Scores != nil {
		scores = fmt.Sprintf("%.2f times the limit (%s)", o.Worst(), o.Scores)
	}
	if b := o.Result.Budget; b != nil {
		scores += ", predicted " + b.Summary()
	}
	var alarms []string
	for _, f := range o.Result.Findings {
		if f.Level > verdict.Good {
			alarms = append(alarms, f.Code)
		}
	}
	return fmt.Sprintf("%s\n\t%s: %s %v, %s %s", o.Case, o.Judgement(), o.Result.Verdict, alarms, scores, o.Stopped)
}

// Run measures the case in keep, as NAME.yaml and the session folder NAME. If both are there from
// the same profile it only identifies the take again, which does not repeat what was judged while it
// was recorded. With keep empty nothing is left on disk. What goes wrong with the session is in the
// Outcome; an error is the survey's own.
func (c Case) Run(ctx context.Context, keep string) (o Outcome, err error) {
	if keep == "" {
		keep, err = os.MkdirTemp("", "hrtfrig-survey-")
		if err != nil {
			return o, err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(keep)) }()
	}
	folder := filepath.Join(keep, c.Name)
	p, err := rig.Parse([]byte(c.Profile()), folder+".yaml")
	if err != nil {
		return o, err
	}
	truth, err := head.Load(p)
	if err != nil {
		return o, err
	}
	o = Outcome{Case: c}
	set, err := o.responses(ctx, p, folder)
	if set == nil || err != nil {
		return o, cmp.Or(err, ctx.Err())
	}
	scores, err := hrir.Compare(set, truth.Set(set.Directions), hrir.CompareOptions{})
	o.Scores = &scores
	return o, err
}

func (o *Outcome) responses(ctx context.Context, p *rig.Profile, folder string) (*hrir.Set, error) {
	if isKept(p, folder) {
		set, result, err := session.Identify(ctx, folder, session.IdentifyOptions{AcceptFailed: true})
		o.Result = cmp.Or(result, &session.Result{Verdict: verdict.Failed})
		o.note(err)
		return set, nil
	}
	// The profile is written last, so that a run that was cut short is not taken for a whole one.
	if err := errors.Join(os.RemoveAll(p.File), os.RemoveAll(folder)); err != nil {
		return nil, err
	}
	result, err := session.New(p, session.Options{Folder: folder}).Measure(ctx)
	o.Result = result
	o.note(err)
	if err := cmp.Or(ctx.Err(), os.MkdirAll(filepath.Dir(folder), 0o755)); err != nil {
		return nil, err
	}
	if err := os.WriteFile(p.File, p.Text, 0o644); err != nil {
		return nil, err
	}
	if result.SOFA != "" {
		return sofa.Read(result.SOFA)
	}
	if !isKept(p, folder) {
		return nil, nil
	}
	set, _, err := session.Identify(ctx, folder, session.IdentifyOptions{AcceptFailed: true})
	o.note(err)
	return set, nil
}

func (o *Outcome) note(err error) {
	if err != nil {
		o.Stopped = cmp.Or(o.Stopped, err.Error())
	}
}

// isKept reports whether the folder holds a whole take of the profile.
func isKept(p *rig.Profile, folder string) bool {
	if text, err := os.ReadFile(p.File); err != nil || string(text) != string(p.Text) {
		return false
	}
	f, err := sessiondir.Open(folder)
	return err == nil && f.Manifest.State == sessiondir.Recorded
}

// mostAtOnce bounds the memory that sessions take.
const mostAtOnce = 4

// Run is Case.Run for many, on several cores. done, unless nil, hears of each outcome as it comes,
// from any goroutine.
func Run(ctx context.Context, cases []Case, keep string, done func(Outcome)) ([]Outcome, error) {
	outcomes := make([]Outcome, len(cases))
	err := parallel.DoWithin(ctx, len(cases), mostAtOnce, func() func(int) error {
		return func(i int) (err error) {
			outcomes[i], err = cases[i].Run(ctx, keep)
			if err != nil {
				return fmt.Errorf("%s: %w", cases[i].Name, err)
			}
			if done != nil {
				done(outcomes[i])
			}
			return nil
		}
	})
	return outcomes, err
}

// Tally counts the outcomes of each judgement.
func Tally(outcomes []Outcome) map[Judgement]int {
	counts := map[Judgement]int{}
	for _, o := range outcomes {
		counts[o.Judgement()]++
	}
	return counts
}
