package importer

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

var (
	errNotWorkbook = errors.New("the file is an archive, or a workbook that is damaged or not .xlsx; save the sheet as CSV, or unpack it")

	formatText = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.`)
	onOneLine  = strings.NewReplacer("\r", " ", "\n", " ", `"`, `""`)
)

// openWorkbook returns a sheet of an .xlsx file as CSV, with a line for each row.
func (r *Reader) openWorkbook(in io.Reader) (io.Reader, error) {
	// With equal limits, no part is unpacked to disk.
	book, err := excelize.OpenReader(io.LimitReader(in, maxWhole), excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWhole, UnzipXMLSizeLimit: maxWhole})
	if err != nil {
		return nil, errNotWorkbook
	}
	defer func() { _ = book.Close() }()
	sheet, rows, err := r.chooseSheet(book)
	if err != nil {
		return nil, err
	}
	props, err := book.GetWorkbookProps()
	if err != nil {
		return nil, errNotWorkbook
	}
	var text bytes.Buffer
	styles := map[int]*excelize.Style{}
	r.sheet, r.struck = true, map[int]bool{}
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	if width > maxMembers {
		return nil, fmt.Errorf("the sheet has more than %d columns", maxMembers)
	}
	for y, row := range rows {
		for x, value := range row {
			if value != "" {
				name, _ := excelize.CoordinatesToCellName(x+1, y+1) // the sheet has that cell
				id, _ := book.GetCellStyle(sheet, name)
				if styles[id] == nil {
					style, _ := book.GetStyle(id)
					styles[id] = cmp.Or(style, new(excelize.Style))
				}
				if font := styles[id].Font; font != nil && font.Strike {
					r.struck[y+1] = true
				}
				if kind, _ := book.GetCellType(sheet, name); kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber {
					value = formatNumber(value, styles[id], props.Date1904 != nil && *props.Date1904)
				}
			}
			fmt.Fprintf(&text, `"%s",`, onOneLine.Replace(value))
		}
		if len(row) > 0 {
			text.WriteString(strings.Repeat(",", width-len(row)))
		}
		text.WriteByte('\n')
	}
	return &text, nil
}

// chooseSheet does not pick among several, since another may list the keys that are revoked.
func (r *Reader) chooseSheet(book *excelize.File) (sheet string, rows [][]string, _ error) {
	var filled []string
	for _, name := range book.GetSheetList() {
		all, err := book.GetRows(name)
		if err != nil {
			return "", nil, errNotWorkbook
		}
		if len(all) > 0 {
			filled = append(filled, strconv.Quote(name))
		}
		if strings.EqualFold(name, r.o.Sheet) || r.o.Sheet == "" && len(all) > 0 {
			sheet, rows = name, all
		}
	}
	switch {
	case len(filled) == 0:
		return "", nil, errNotWorkbook
	case sheet == "" || r.o.Sheet == "" && len(filled) > 1:
		return "", nil, fmt.Errorf("name one of the workbook's sheets with --sheet: %s", strings.Join(filled, ", "))
	}
	return sheet, rows, nil
}

// formatNumber spells a date in ISO 8601, and keeps leading zeros. Any other number stays as it is stored.
func formatNumber(value string, style *excelize.Style, from1904 bool) string {
	var format string
	if style.CustomNumFmt != nil {
		format = strings.ToLower(formatText.ReplaceAllString(*style.CustomNumFmt, ""))
	}
	n, err := strconv.ParseFloat(value, 64)
	switch id := style.NumFmt; {
	case err != nil:
	case id >= 14 && id <= 17, id == 22, id >= 27 && id <= 36, id >= 50 && id <= 58, strings.ContainsAny(format, "yd"):
		if at, err := excelize.ExcelDateToTime(n, from1904); err == nil {
			return at.Round(time.Second).Format(time.DateTime)
		}
	case format != "" && strings.Trim(format, "0") == "":
		return strings.Repeat("0", max(len(format)-len(value), 0)) + value
	}
	return value
}
