package sofa

/*
#cgo pkg-config: netcdf
#include <stdlib.h>
#include <netcdf.h>
*/
import "C"

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"hrtfrig/internal/guard"
)

// libraryCalls feeds the one thread that may enter libnetcdf. The library needs a mutex, and one
// thread is the stricter form of it: HDF5 is told to keep quiet only on the thread that opened the
// first file, and on any other it prints stack traces for files that are in order.
var libraryCalls = sync.OnceValue(func() chan<- func() {
	disableFileLocking()
	calls := make(chan func())
	guard.Start(func() error {
		runtime.LockOSThread()
		for call := range calls {
			call() // which hands its own panic to its caller
		}
		return nil
	})
	return calls
})

// disableFileLocking must precede the first call, and leaves a user's own choice alone. HDF5 opens
// files without close-on-exec, so any child process would inherit its lock and keep the file shut.
// Files are written under a temporary name, so they need no lock.
func disableFileLocking() {
	const name = "HDF5_USE_FILE_LOCKING"
	if _, chosen := os.LookupEnv(name); !chosen {
		_ = os.Setenv(name, "FALSE") // it fails only for a malformed name
	}
}

// global stands for the file itself where a variable is expected.
const global = C.NC_GLOBAL

// maxAttributeBytes bounds the text of an attribute that is read.
const maxAttributeBytes = 1 << 20

// dataset is an open netCDF file. It keeps its first error, which withDataset returns.
type dataset struct {
	id      C.int
	err     error
	strings []*C.char
}

// withDataset opens or creates a local file, runs use on the library's thread, and closes it.
func withDataset(path string, create bool, use func(*dataset) error) error {
	// libnetcdf takes "scheme://…" for a URL. A clean absolute path never looks like one.
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	result := make(chan error)
	libraryCalls() <- func() {
		d := &dataset{}
		defer d.freeStrings()
		if !d.open(path, create) {
			result <- d.err
			return
		}
		err := guard.Run(func() error { return use(d) })
		d.check(C.nc_close(d.id))
		result <- cmp.Or(d.err, err)
	}
	return <-result
}

func (d *dataset) open(path string, create bool) bool {
	var id C.int
	if create {
		d.check(C.nc_create(d.c(path), C.NC_NETCDF4|C.NC_CLOBBER, &id))
	} else if !d.check(C.nc_open(d.c(path), C.NC_NOWRITE, &id)) {
		d.err = fmt.Errorf("not a SOFA file, or a damaged one (%w)", d.err)
	}
	d.id = id
	return d.err == nil
}

func (d *dataset) check(status C.int) bool {
	if status != C.NC_NOERR && d.err == nil {
		d.err = errors.New(C.GoString(C.nc_strerror(status)))
	}
	return status == C.NC_NOERR
}

// c is a C copy of text that lasts as long as the dataset.
func (d *dataset) c(text string) *C.char {
	d.strings = append(d.strings, C.CString(text))
	return d.strings[len(d.strings)-1]
}

func (d *dataset) freeStrings() {
	for _, s := range d.strings {
		C.free(unsafe.Pointer(s))
	}
}

// variable is an array in a dataset.
type variable struct {
	id    C.int
	shape []uint64
}

// variable looks one up by name.
func (d *dataset) variable(name string) (v variable, found bool) {
	var id, rank C.int
	if C.nc_inq_varid(d.id, d.c(name), &id) != C.NC_NOERR || !d.check(C.nc_inq_varndims(d.id, id, &rank)) {
		return v, false
	}
	dimensions := make([]C.int, rank+1)
	d.check(C.nc_inq_vardimid(d.id, id, &dimensions[0]))
	v.id = id
	for _, dimension := range dimensions[:rank] {
		var length C.size_t
		d.check(C.nc_inq_dimlen(d.id, dimension, &length))
		v.shape = append(v.shape, uint64(length))
	}
	return v, true
}

// size is the number of values, as a float so that no shape overflows it.
func (v variable) size() float64 {
	size := 1.0
	for _, length := range v.shape {
		size *= float64(length)
	}
	return size
}

// values reads a variable of any numeric type. The caller has bounded its size.
func (d *dataset) values(v variable) []float64 {
	values := make([]float64, int(v.size()))
	if len(values) > 0 {
		d.check(C.nc_get_var_double(d.id, v.id, (*C.double)(&values[0])))
	}
	return values
}

// text reads an attribute, and gives false if it is absent or not text.
func (d *dataset) text(owner C.int, name string) (string, bool) {
	var kind C.nc_type
	var length C.size_t
	cName := d.c(name)
	if C.nc_inq_att(d.id, owner, cName, &kind, &length) != C.NC_NOERR {
		return "", false
	}
	switch {
	case length == 0:
		return "", true
	case kind == C.NC_CHAR && length <= maxAttributeBytes:
		text := make([]byte, length)
		ok := d.check(C.nc_get_att_text(d.id, owner, cName, (*C.char)(unsafe.Pointer(&text[0]))))
		return strings.TrimRight(string(text), "\x00"), ok
	case kind == C.NC_STRING && length == 1:
		var text *C.char
		if d.check(C.nc_get_att_string(d.id, owner, cName, &text)) {
			defer C.nc_free_string(1, &text)
			return C.GoString(text), true
		}
	}
	return "", false
}

// globalTexts reads every global attribute that is text.
func (d *dataset) globalTexts() map[string]string {
	texts := map[string]string{}
	var count C.int
	d.check(C.nc_inq_natts(d.id, &count))
	for i := range count {
		var buffer [C.NC_MAX_NAME + 1]C.char
		d.check(C.nc_inq_attname(d.id, global, i, &buffer[0]))
		name := C.GoString(&buffer[0])
		if text, ok := d.text(global, name); ok {
			texts[name] = text
		}
	}
	return texts
}

func (d *dataset) defineDimension(name string, length int) {
	var id C.int
	d.check(C.nc_def_dim(d.id, d.c(name), C.size_t(length), &id))
}

// defineVariable makes contiguous doubles. Each letter of dimensions names one.
func (d *dataset) defineVariable(name, dimensions string) variable {
	ids := make([]C.int, len(dimensions))
	for i := range ids {
		d.check(C.nc_inq_dimid(d.id, d.c(dimensions[i:i+1]), &ids[i]))
	}
	var id C.int
	d.check(C.nc_def_var(d.id, d.c(name), C.NC_DOUBLE, C.int(len(ids)), &ids[0], &id))
	d.check(C.nc_def_var_chunking(d.id, id, C.NC_CONTIGUOUS, nil))
	d.check(C.nc_def_var_fill(d.id, id, C.NC_NOFILL, nil))
	return variable{id: id}
}

func (d *dataset) putText(owner C.int, name, text string) {
	d.check(C.nc_put_att_text(d.id, owner, d.c(name), C.size_t(len(text)), d.c(text)))
}

func (d *dataset) endDefinitions() { d.check(C.nc_enddef(d.id)) }

func (d *dataset) putValues(v variable, values []float64) {
	d.check(C.nc_put_var_double(d.id, v.id, (*C.double)(&values[0])))
}

// putPairs writes whole measurements of a variable shaped (M, 2, taps), from the first given on.
func (d *dataset) putPairs(v variable, first, taps int, values []float64) {
	start := [3]C.size_t{C.size_t(first)}
	count := [3]C.size_t{C.size_t(len(values) / (2 * taps)), 2, C.size_t(taps)}
	d.check(C.nc_put_vara_double(d.id, v.id, &start[0], &count[0], (*C.double)(&values[0])))
}
