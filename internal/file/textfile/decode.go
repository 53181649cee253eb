// Package textfile reads text and numeric tables as editors, spreadsheets and instruments save them.
package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Read returns the bytes of a file or pipe, and refuses more than limit of them.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if info.IsDir() {
		return nil, fmt.Errorf("%s is a folder; name a file in it", path)
	}
	var data bytes.Buffer
	if info.Size() <= limit {
		data.Grow(int(info.Size()) + bytes.MinRead)
		if _, err := data.ReadFrom(io.LimitReader(file, limit+1)); err != nil {
			return nil, err
		}
	}
	if max(info.Size(), int64(data.Len())) > limit {
		return nil, fmt.Errorf("%s is larger than the limit of %d MiB; check that it is the right file", path, limit>>20)
	}
	return data.Bytes(), nil
}

var tidy = strings.NewReplacer(
	"\r\r\n", "\n", "\r\n", "\n", "\r", "\n",
	"\u00a0", " ", "\u202f", " ", "\u2009", " ", // no-break and thin spaces
	"\ufeff", "", "\u200b", "", // byte-order marks, also where files were joined; zero-width space
)

// Decode turns UTF-8, UTF-16, UTF-32 or Windows-1252 into UTF-8 with plain spaces and "\n".
func Decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("this is a workbook, document or archive; save it as plain text (CSV for a table)")
	}
	if bytes.HasPrefix(data, []byte(`{\rtf`)) {
		return "", errors.New("this is rich text; save it as plain text")
	}
	if from := detect(data); from != nil {
		var err error
		data, err = from.NewDecoder().Bytes(data)
		if err != nil {
			return "", fmt.Errorf("the text cannot be decoded (%w); save it as UTF-8", err)
		}
	}
	text := tidy.Replace(strings.TrimRight(string(data), "\x1a")) // DOS ends files with Ctrl-Z
	if at := strings.IndexFunc(text, isBinary); at >= 0 {
		return "", fmt.Errorf("line %d holds the byte %#02x, so this is damaged or not text; check that it is the right file",
			1+strings.Count(text[:at], "\n"), text[at])
	}
	return text, nil
}

func isBinary(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\f' }

// detect returns nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Without a mark, UTF-16 shows in the zero bytes of its ASCII characters.
	var zeros [2]int
	head := data[:min(len(data), 1024)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), starts("\xfe\xff"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/8+1:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case zeros[0] > len(head)/4 && zeros[1] < zeros[0]/8+1:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case utf8.Valid(data):
		return nil
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8 // declared, so only the stray bytes are replaced
	}
	return charmap.Windows1252
}
