package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"hrtfrig/internal/finding"
	"hrtfrig/internal/present/console"
	"hrtfrig/internal/testkit/rigtest"
	"hrtfrig/rig"
)

var release = flag.Bool("release", false, "add today's commands, flags, keys and codes to testdata/released.txt")

func commandsOf(cmd *cobra.Command) []string {
	lines := []string{"command " + cmd.CommandPath()}
	cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		// A flag may come to read more kinds of value, but a switch must stay one.
		value := " VALUE"
		if f.NoOptDefVal != "" {
			value = ""
		}
		lines = append(lines, fmt.Sprintf("flag %s --%s%s", cmd.CommandPath(), f.Name, value))
		if f.Shorthand != "" {
			lines = append(lines, fmt.Sprintf("flag %s -%s%s", cmd.CommandPath(), f.Shorthand, value))
		}
	})
	for _, sub := range cmd.Commands() {
		lines = append(lines, commandsOf(sub)...)
	}
	return lines
}

type schemaNode struct {
	Properties map[string]schemaNode
	Items      *schemaNode
	Enum       []string
}

func (n schemaNode) keys(path string) (lines []string) {
	if n.Items != nil {
		n = *n.Items
	}
	for _, word := range n.Enum {
		lines = append(lines, "key "+path+": "+word)
	}
	for name, inner := range n.Properties {
		key := strings.TrimPrefix(path+"."+name, ".")
		lines = append(append(lines, "key "+key), inner.keys(key)...)
	}
	return lines
}

// routed asks a console that can start no work. Only a missing route gives the router's own answers.
func routed(t *testing.T, route string) bool {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	c := console.New(ended, rigtest.Profile(t, nil), console.Options{Sessions: t.TempDir()})
	defer c.Wait()
	method, path, _ := strings.Cut(route, " ")
	request, answer := httptest.NewRequest(method, "http://localhost"+path, strings.NewReader("{")), httptest.NewRecorder()
	request.Header.Set("Content-Type", "application/json")
	c.ServeHTTP(answer, request)
	return answer.Code == http.StatusOK || answer.Code != http.StatusForbidden && json.Valid(answer.Body.Bytes())
}

func TestReleasedCommandsFlagsKeysCodesAndRoutesRemain(t *testing.T) {
	t.Parallel()
	const list = "testdata/released.txt"
	text, err := os.ReadFile(list)
	var profile schemaNode
	if err != nil || json.Unmarshal(rig.Schema(), &profile) != nil {
		t.Fatal(err)
	}
	today := slices.Concat(commandsOf(newRootCommand(&terminal{})), profile.keys(""))
	for _, e := range finding.Catalogue() {
		today = append(today, "code "+string(e.Code))
	}
	released := strings.Split(strings.TrimSpace(string(text)), "\n")
	for _, line := range released {
		route, isRoute := strings.CutPrefix(line, "route ")
		if isRoute && !routed(t, route) || !isRoute && !slices.Contains(today, line) {
			t.Errorf("released, and now missing: %s", line)
		}
	}
	if routed(t, "GET /api/absent") || routed(t, "GET /api/stop") {
		t.Error("a missing route would pass")
	}
	if *release {
		all := slices.Compact(slices.Sorted(slices.Values(slices.Concat(released, today))))
		if err := os.WriteFile(list, []byte(strings.Join(all, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}
