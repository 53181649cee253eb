// Promises fails if a program that was written against the released hrtfrig would no longer compile,
// or would miss a field of the JSON. Run it from the tools folder. With -record it stores the API of
// the checkout as the released one.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"
)

const (
	module    = "hrtfrig"
	apiFolder = "promises/released"
	jsonFile  = "promises/released/json.txt"
)

func main() {
	record := flag.Bool("record", false, "store the checkout's API as the released one")
	checkout := flag.String("checkout", "..", "the folder of hrtfrig's go.mod")
	flag.Parse()
	if err := run(*checkout, *record); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(checkout string, record bool) error {
	mode := packages.NeedName | packages.NeedTypes | packages.NeedSyntax | packages.NeedTypesInfo | packages.NeedImports
	all, err := packages.Load(&packages.Config{Mode: mode, Dir: checkout}, "./...")
	if err != nil {
		return err
	}
	if packages.PrintErrors(all) > 0 {
		return errors.New("the checkout does not compile")
	}
	var public []*types.Package
	for _, p := range all {
		if p.Name != "main" && !strings.Contains(p.PkgPath, "/internal") {
			public = append(public, p.Types)
		}
	}
	if record {
		return store(public, documents(all))
	}
	releasedAPI, releasedJSON, err := load()
	if err != nil {
		return err
	}
	broken := slices.Concat(brokenNames(releasedAPI, public), brokenDocuments(releasedJSON, documents(all)))
	if len(broken) > 0 {
		return fmt.Errorf("released programs would break:\n  %s", strings.Join(broken, "\n  "))
	}
	fmt.Printf("%d packages and %d JSON documents keep what was released\n", len(releasedAPI), len(releasedJSON))
	return nil
}

// store writes each package's export data, named for its path with dots for slashes.
func store(public []*types.Package, all []document) error {
	for _, p := range public {
		var api bytes.Buffer
		// An empty file set leaves out the positions, and with them the paths of the machine.
		if err := gcexportdata.Write(&api, token.NewFileSet(), p); err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(apiFolder, strings.ReplaceAll(p.Path(), "/", ".")+".export"), api.Bytes(), 0o644); err != nil {
			return err
		}
	}
	var blocks []string
	for _, d := range all {
		blocks = append(blocks, strings.Join(d, "\n")+"\n")
	}
	return os.WriteFile(jsonFile, []byte(strings.Join(blocks, "\n")), 0o644)
}

func load() (public []*types.Package, all []document, err error) {
	text, err := os.ReadFile(jsonFile)
	if err != nil {
		return nil, nil, err
	}
	for block := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
		all = append(all, strings.Split(block, "\n"))
	}
	names, _ := filepath.Glob(filepath.Join(apiFolder, "*.export")) // the pattern is well formed
	files, imports := token.NewFileSet(), map[string]*types.Package{}
	for _, name := range names {
		api, err := os.ReadFile(name)
		if err != nil {
			return nil, nil, err
		}
		path := strings.ReplaceAll(strings.TrimSuffix(filepath.Base(name), ".export"), ".", "/")
		p, err := gcexportdata.Read(bytes.NewReader(api), files, imports, path)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", name, err)
		}
		public = append(public, p)
	}
	return public, all, nil
}
