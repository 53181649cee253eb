package rig

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"time"

	"hrtfrig/internal/file/quantity"
)

const (
	maxText    = 2000              // bytes; SOFA readers fail on attributes much longer
	maxSeconds = 100 * 365 * 86400 // well inside a time.Duration
)

// ParseDuration reads a time as a profile would: "20s", "1.5 min", "1h30m".
func ParseDuration(text string) (time.Duration, error) {
	var d time.Duration
	err := field{StructField: reflect.StructField{Type: reflect.TypeOf(d)}}.set(reflect.ValueOf(&d).Elem(), text)
	return d, err
}

// ParseDecibels reads a level as a profile would: "-20", "-20dB", "−20 dBFS".
func ParseDecibels(text string) (Decibels, error) {
	level, err := quantity.Any(quantity.Level).Parse(text)
	return Decibels(level), err
}

// set stores text in a scalar of the field's element type, if it is a possible value.
func (f field) set(v reflect.Value, text string) error {
	if v.Kind() == reflect.String && f.words == nil {
		if len(text) > maxText {
			return fmt.Errorf("the text is %d bytes long; shorten it to %d", len(text), maxText)
		}
		v.SetString(strings.TrimSpace(text))
		return nil
	}
	text = strings.Trim(text, " \t\n“”„‘’") // a word processor's quotes mean nothing to YAML
	switch {
	case f.auto && strings.EqualFold(text, autoWord):
		v.SetZero()
		return nil
	case v.Kind() == reflect.String:
		word, err := f.word(text)
		v.SetString(word)
		return err
	case v.Kind() == reflect.Bool:
		switch strings.ToLower(text) {
		case "true", "yes", "on", "1":
			v.SetBool(true)
		case "false", "no", "off", "0":
			v.SetBool(false)
		default:
			return fmt.Errorf("%.40q is neither true nor false; write one of them", text)
		}
		return nil
	case v.CanInt() && quantities[v.Type()] == quantity.Plain:
		// Read exactly, since a seed may have more digits than a float keeps.
		if n, err := wholeNumber(text); err == nil && f.bounds().Holds(float64(n)) && !v.OverflowInt(n) {
			v.SetInt(n)
			return nil
		}
	}
	number, err := f.bounds().Parse(text)
	if err != nil && f.auto {
		return fmt.Errorf("%w; or write %s", err, autoWord)
	}
	if err != nil {
		return err
	}
	if err := setNumber(v, number); err != nil {
		return fmt.Errorf("%q %w", text, err)
	}
	return nil
}

func wholeNumber(text string) (int64, error) {
	if digits, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		return strconv.ParseInt(digits, 16, 64)
	}
	return strconv.ParseInt(text, 10, 64)
}

// setNumber stores a value of the base unit; numberOf is its inverse.
func setNumber(v reflect.Value, number float64) error {
	switch {
	case v.CanFloat():
		v.SetFloat(number)
	case quantities[v.Type()] == quantity.Time:
		if math.Abs(number) > maxSeconds {
			return fmt.Errorf("is too long; it must be at most %d days", maxSeconds/86400)
		}
		v.SetInt(int64(math.Round(number * float64(time.Second))))
	case number != math.Trunc(number) || math.Abs(number) > 1<<53 || v.OverflowInt(int64(number)):
		return fmt.Errorf("is not a whole number of a usable size; write one such as %d", int32(max(-1e9, min(1e9, math.Round(number)))))
	default:
		v.SetInt(int64(number))
	}
	return nil
}

func numberOf(v reflect.Value) float64 {
	switch {
	case v.CanFloat():
		return v.Float()
	case quantities[v.Type()] == quantity.Time:
		return float64(v.Int()) / float64(time.Second)
	}
	return float64(v.Int())
}

// word returns the field's own spelling of one of its words.
func (f field) word(text string) (string, error) {
	if i := indexFolded(f.words, text); i >= 0 {
		return f.words[i], nil
	}
	if near := nearest(text, f.words); near != "" {
		return "", fmt.Errorf("%.40q is unknown; did you mean %q? The choices are %s", text, near, strings.Join(f.words, ", "))
	}
	return "", fmt.Errorf("%.40q is unknown; choose one of %s", text, strings.Join(f.words, ", "))
}

var windowsRoot = regexp.MustCompile(`^([A-Za-z]:[\\/]|\\\\)`)

// resolve anchors a path at the profile's folder, without looking at any file.
func resolve(path, folder string) string {
	if path == "" || windowsRoot.MatchString(path) {
		return path
	}
	path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	if path == "~" || strings.HasPrefix(path, "~"+string(filepath.Separator)) {
		if home, err := os.UserHomeDir(); err == nil {
			return filepath.Join(home, path[1:])
		}
		return path
	}
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(folder, path)
}
