package console

import (
	"encoding/json"
	"io"
	"math"
	"mime"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"hrtfrig/calibration"
	"hrtfrig/hrir"
	"hrtfrig/hrir/sofa"
	"hrtfrig/internal/present/render"
	"hrtfrig/internal/sessiondir"
	"hrtfrig/session"
)

var errNotFound = refuse(http.StatusNotFound, "there is no such file")

// open follows no path and no link out of the sessions folder.
func (c *Console) open(id, name string) (*os.File, error) {
	if !filepath.IsLocal(id) || filepath.Base(id) != id || strings.HasPrefix(id, ".") {
		return nil, errNotFound
	}
	file, err := os.OpenInRoot(c.options.Sessions, filepath.Join(id, name))
	if err != nil {
		return nil, errNotFound
	}
	return file, nil
}

func readJSON[T any](c *Console, id, name string) (value T, err error) {
	file, err := c.open(id, name)
	if err != nil {
		return value, err
	}
	defer func() { _ = file.Close() }() // it was only read
	err = json.NewDecoder(io.LimitReader(file, 16<<20)).Decode(&value)
	return value, err
}

type listing struct {
	ID      string    `json:"id"`
	Date    time.Time `json:"date"`
	Take    take      `json:"take"`
	Outcome *outcome  `json:"outcome"` // nil for a session that has no result
}

// sessions lists the newest first.
func (c *Console) sessions(w http.ResponseWriter, _ *http.Request) error {
	const most = 200
	entries, _ := os.ReadDir(c.options.Sessions) // absent until the first session
	all := []listing{}
	for _, entry := range slices.Backward(entries) {
		m, err := readJSON[sessiondir.Manifest](c, entry.Name(), sessiondir.ManifestFile)
		if err != nil {
			continue
		}
		l := listing{ID: entry.Name(), Date: m.Date, Take: take{Subject: m.Subject, Note: m.Note, Method: m.Method}}
		if result, err := readJSON[session.Result](c, l.ID, sessiondir.ResultFile); err == nil {
			l.Outcome = &outcome{result.Verdict, result.Findings, true, result.SOFA != ""}
		}
		all = append(all, l)
		if len(all) == most {
			break
		}
	}
	slices.SortStableFunc(all, func(a, b listing) int { return b.Date.Compare(a.Date) })
	return answer(w, all)
}

func (c *Console) sessionFile(w http.ResponseWriter, r *http.Request) error {
	id, name := r.PathValue("id"), r.PathValue("file")
	if name != sessiondir.SOFAFile && name != sessiondir.ReportFile && name != sessiondir.ResultFile {
		return errNotFound
	}
	file, err := c.open(id, name)
	if err != nil {
		return err
	}
	if name == sessiondir.SOFAFile {
		w.Header().Set("Content-Type", "application/x-netcdf")
		w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": id + ".sofa"}))
	}
	return serve(w, r, name, file)
}

func serve(w http.ResponseWriter, r *http.Request, name string, file *os.File) error {
	w.Header().Set("Content-Security-Policy", reportPolicy)
	http.ServeContent(w, r, name, time.Time{}, file)
	_ = file.Close() // it was only read
	return nil
}

func (c *Console) calibrationReport(w http.ResponseWriter, r *http.Request) error {
	files, err := calibration.Store(c.profile, c.options.Simulate).Files()
	if err != nil || len(files) == 0 {
		return errNotFound
	}
	file, err := os.OpenInRoot(filepath.Dir(files[0]), sessiondir.ReportFile)
	if err != nil {
		return errNotFound
	}
	return serve(w, r, sessiondir.ReportFile, file)
}

// responses gives one direction of a session, for the page to listen through.
func (c *Console) responses(w http.ResponseWriter, r *http.Request) error {
	azimuth, badAzimuth := strconv.ParseFloat(r.URL.Query().Get("azimuth"), 64)
	elevation, badElevation := strconv.ParseFloat(r.URL.Query().Get("elevation"), 64)
	if badAzimuth != nil || badElevation != nil || !(math.Abs(azimuth) <= 360 && math.Abs(elevation) <= 90) {
		return refuse(http.StatusBadRequest, "give an azimuth within ±360 and an elevation within ±90")
	}
	head, err := c.head(r.PathValue("id"))
	if err != nil {
		return err
	}
	pair, measured := head.At(hrir.Direction{Azimuth: azimuth, Elevation: elevation}.Folded())
	return answer(w, struct {
		SampleRate float64   `json:"sample_rate_hz"`
		Ears       hrir.Pair `json:"ears"`
		Measured   bool      `json:"measured"`
	}{head.SampleRate(), pair, measured})
}

// head keeps the last one, which takes a second to load.
func (c *Console) head(id string) (*render.Head, error) {
	c.listening.Lock()
	defer c.listening.Unlock()
	if c.listening.id == id {
		return c.listening.head, nil
	}
	file, err := c.open(id, sessiondir.SOFAFile)
	if err != nil {
		return nil, err
	}
	_ = file.Close() // opening it has shown that it lies within the folder
	set, err := sofa.Read(filepath.Join(c.options.Sessions, id, sessiondir.SOFAFile))
	if err != nil {
		return nil, err
	}
	c.listening.id, c.listening.head = id, render.NewHead(set)
	return c.listening.head, nil
}
