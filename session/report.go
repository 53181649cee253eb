package session

import (
	"context"
	"encoding/json"
	"fmt"

	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/folder"
	"hrtfrig/internal/report"
	"hrtfrig/internal/textfile"
)

func writeReport(path string, f *folder.Folder, result *Result, set *hrir.Set) error {
	return report.Session{Folder: f, Findings: result.Findings, Identification: result.Report, Set: set}.Write(path)
}

// Report writes the HTML report of a stored session to a file. It shows the stored result, or
// computes one for a session that has none, such as an import.
func Report(ctx context.Context, path, file string) (*Result, error) {
	f, err := folder.Open(path)
	if err != nil {
		return nil, err
	}
	var set *hrir.Set
	result := newResult()
	if f.Has(folder.ResultFile) && f.Manifest.State != folder.Recovered {
		set, err = storedResult(f, result)
	} else {
		set, result, err = Identify(ctx, path, IdentifyOptions{})
	}
	if err != nil {
		return nil, err
	}
	return result, writeReport(file, f, result, set)
}

func storedResult(f *folder.Folder, result *Result) (*hrir.Set, error) {
	text, err := textfile.Read(f.File(folder.ResultFile), 16<<20)
	if err == nil {
		err = json.Unmarshal(text, result)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot use %s: %w; remove it to have it computed again", f.File(folder.ResultFile), err)
	}
	if result.Folder = f.Path; result.SOFA == "" {
		return nil, nil
	}
	result.SOFA = f.File(folder.SOFAFile)
	return sofa.Read(result.SOFA)
}
