package importer

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

// decode returns src as UTF-8 whose lines end in a line feed.
func (r *Reader) decode(src io.Reader) (io.Reader, error) {
	in := bufio.NewReader(src)
	start, err := in.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	has := func(mark string) bool { return bytes.HasPrefix(start, []byte(mark)) }
	var zeros [2]int // at even and at odd offsets
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	decoder := transform.Transformer(transform.Nop)
	switch {
	case has("PK\x03\x04"):
		return r.openWorkbook(in)
	case has("\xd0\xcf\x11\xe0"):
		return nil, errors.New("the file is an .xls workbook, or one with a password; save the sheet as .xlsx with none, or as CSV")
	case r.o.Sheet != "":
		return nil, errors.New("--sheet is for an .xlsx workbook, and the file is none")
	case has("\x1f\x8b"):
		return nil, errors.New("the file is compressed; pipe it through gunzip to 'keyhold import -'")
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		decoder = utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM).NewDecoder()
	case has("\xff\xfe"), has("\xfe\xff"):
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder()
	case has("\xef\xbb\xbf"):
	case r.o.Encoding != "":
		named, _ := htmlindex.Get(r.o.Encoding) // New has checked it
		decoder = named.NewDecoder()
	case zeros[1] > len(start)/4:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder()
	case zeros[0] > len(start)/4:
		decoder = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder()
	}
	return transform.NewReader(in, transform.Chain(decoder, &tidier{r: r})), nil
}

// tidier unifies line ends, drops a byte order mark from the start of any line,
// since files get joined, and reads bytes that are not UTF-8 as Windows-1252.
type tidier struct {
	transform.NopResetter
	r       *Reader
	afterCR bool
	midLine bool
}

func (t *tidier) Transform(dst, src []byte, atEOF bool) (nDst, nSrc int, err error) {
	for nSrc < len(src) {
		if len(dst)-nDst < utf8.UTFMax {
			return nDst, nSrc, transform.ErrShortDst
		}
		c, size := utf8.DecodeRune(src[nSrc:])
		if c == utf8.RuneError && size == 1 {
			if !atEOF && !utf8.FullRune(src[nSrc:]) {
				return nDst, nSrc, transform.ErrShortSrc
			}
			c = charmap.Windows1252.DecodeByte(src[nSrc])
			t.r.notef("the file is not UTF-8 and is read as Windows-1252; --encoding names another encoding")
		}
		switch {
		case c == '\r':
			nDst += utf8.EncodeRune(dst[nDst:], '\n')
			t.midLine = false
		case c == '\n' && t.afterCR, c == '\ufeff' && !t.midLine, c == '\x1a': // the last is DOS's end of file
		default:
			nDst += utf8.EncodeRune(dst[nDst:], c)
			t.midLine = c != '\n'
		}
		nSrc, t.afterCR = nSrc+size, c == '\r'
	}
	return nDst, nSrc, nil
}
