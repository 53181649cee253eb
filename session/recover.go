package session

import (
	"context"
	"errors"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/verdict"
)

// Recover completes a session that a crash, a power loss or a full disk left open, so that what it
// holds can be identified. A session that is whole is verified and left as it is.
func Recover(ctx context.Context, path string) (*Result, error) {
	f, err := sessiondir.Open(path)
	if err != nil {
		return nil, err
	}
	open := f.Manifest.State == sessiondir.Recording
	if open {
		if err := f.Hold(); err != nil {
			return nil, err
		}
		defer f.Close()
		// Its writer may have finished since it was read.
		if again, err := sessiondir.Open(path); err != nil || again.Manifest.State != sessiondir.Recording {
			return nil, errors.Join(err, errors.New("the session has just been completed; run this again"))
		}
		if f.Manifest.Origin == sessiondir.Imported {
			return nil, errors.New("this import was broken off, and its sources hold all that it had; remove the folder and import them again")
		}
		if f.Manifest.Cause == "" {
			f.Manifest.Cause = "the program ended without closing the session"
		}
		err = f.Seal(sessiondir.Recovered)
	} else {
		err = f.Verify(ctx)
	}
	if err != nil {
		return nil, err
	}

	result := newResult()
	// The files are whole by now, whatever they are good for.
	if _, err := inspected(ctx, f); ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		result.add(finding.NothingToIdentify.At(verdict.Failed, "%v", err))
	} else if open {
		if err := f.Save(); err != nil {
			return nil, err
		}
	}
	result.describe(f)
	if f.Manifest.Partial() {
		result.add(finding.BrokenOff.At(verdict.Doubtful, "The take was broken off: %s.", f.Manifest.Cause))
	}
	return result, nil
}
