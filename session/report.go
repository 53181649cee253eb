package session

import (
	"context"
	"encoding/json"
	"fmt"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/file/textfile"
	"hrtfrig/internal/present/report"
	"hrtfrig/internal/sessiondir"
)

func writeReport(path string, f *sessiondir.Folder, result *Result, set *hrir.Set) error {
	return report.Session{
		Folder: f, Findings: result.Findings, Identification: result.Report, Budget: result.Budget, Pose: result.Pose, Set: set,
	}.Write(path)
}

// Report writes the HTML report of a stored session to a file. It shows the stored result, or
// computes one for a session that has none, such as an import.
func Report(ctx context.Context, path, file string) (*Result, error) {
	f, err := sessiondir.Open(path)
	if err != nil {
		return nil, err
	}
	var set *hrir.Set
	result := newResult()
	if f.Has(sessiondir.ResultFile) && f.Manifest.State != sessiondir.Recovered {
		set, err = storedResult(f, result)
	} else {
		set, result, err = Identify(ctx, path, IdentifyOptions{})
	}
	if err != nil {
		return nil, err
	}
	return result, writeReport(file, f, result, set)
}

func storedResult(f *sessiondir.Folder, result *Result) (*hrir.Set, error) {
	text, err := textfile.Read(f.File(sessiondir.ResultFile), 16<<20)
	if err == nil {
		err = json.Unmarshal(text, result)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w; remove it to have it computed again", f.File(sessiondir.ResultFile), err)
	}
	result.Folder = f.Path
	if result.SOFA == "" {
		return nil, nil
	}
	result.SOFA = f.File(sessiondir.SOFAFile)
	return sofa.Read(result.SOFA)
}
