package importer

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"

	"go.yaml.in/yaml/v3"
)

// maxWhole bounds a file that is read in memory: YAML, or a workbook once it is unpacked.
const maxWhole = 256 << 20

var (
	yamlErrorLine = regexp.MustCompile(`^yaml: (line \d+)`)
	fence         = regexp.MustCompile("(?m)^```.*")
)

// readYAML reads YAML as the JSON that says the same on the same lines.
func (r *Reader) readYAML(emit func(Row) error) error {
	w := &jsonWriter{line: 1}
	text, err := io.ReadAll(io.LimitReader(r.in, maxWhole))
	if err != nil {
		return err
	}
	if len(text) == maxWhole {
		return fmt.Errorf("the YAML is longer than %d MiB", maxWhole>>20)
	}
	for decoder := yaml.NewDecoder(bytes.NewReader(fence.ReplaceAll(text, nil))); ; {
		var doc yaml.Node
		err := decoder.Decode(&doc)
		switch {
		case errors.Is(err, io.EOF):
			return (&document{Reader: r, emit: emit}).readWhole(&scanner{in: bytes.NewReader(w.text), line: 1})
		case err != nil: // which may quote the file
			if m := yamlErrorLine.FindStringSubmatch(err.Error()); m != nil {
				return fmt.Errorf("the text near %s is not valid YAML", m[1])
			}
			return errors.New("the file is not valid YAML")
		}
		root := doc.Content[0]
		if child(root, "_format_version") != nil {
			root = r.deckKeys(root)
		}
		if w.limit = 20*len(text) + maxRow; root.Kind != yaml.ScalarNode && !w.write(root, 0) {
			return errors.New("the YAML is nested too deeply, or its aliases repeat too much")
		}
	}
}

func resolve(n *yaml.Node) *yaml.Node {
	if n != nil && n.Kind == yaml.AliasNode {
		return n.Alias
	}
	return n
}

// pairs are a mapping's names and values in turn, with those that it merges in.
func pairs(n *yaml.Node) []*yaml.Node {
	var all []*yaml.Node
	seen := map[*yaml.Node]bool{}
	for queue := []*yaml.Node{n}; len(queue) > 0; queue = queue[1:] {
		m, earlier := resolve(queue[0]), len(all)
		if m == nil || seen[m] {
			continue
		}
		if seen[m] = true; m.Kind == yaml.SequenceNode && m != resolve(n) {
			queue = append(queue, m.Content...)
		}
		for i := 0; m.Kind == yaml.MappingNode && i+1 < len(m.Content); i += 2 {
			if name := m.Content[i]; name.Tag == "!!merge" {
				queue = append(queue, m.Content[i+1])
			} else if lookUp(all[:earlier], name.Value) == nil {
				all = append(all, name, m.Content[i+1])
			}
		}
	}
	return all
}

func lookUp(pairs []*yaml.Node, name string) *yaml.Node {
	for pair := range slices.Chunk(pairs, 2) {
		if pair[0].Value == name {
			return resolve(pair[1])
		}
	}
	return nil
}

func child(n *yaml.Node, name string) *yaml.Node { return lookUp(pairs(n), name) }

type jsonWriter struct {
	text        []byte
	line, limit int
}

func quote(s string) []byte {
	quoted, _ := json.Marshal(s) // a string always encodes
	return quoted
}

// write keeps a number's spelling where JSON has no such number, as with a key of 0123.
func (w *jsonWriter) write(n *yaml.Node, depth int) bool {
	for ; w.line < n.Line; w.line++ {
		w.text = append(w.text, '\n')
	}
	if n = resolve(n); depth > 8*maxNesting || len(w.text) > w.limit {
		return false
	}
	parts, marks := n.Content, "[,,]"
	switch {
	case n.Kind == yaml.MappingNode:
		parts, marks = pairs(n), "{,:}"
	case n.Kind == yaml.SequenceNode:
	case n.Tag == "!!null":
		w.text = append(w.text, "null"...)
		return true
	case (n.Tag == "!!bool" || n.Tag == "!!int" || n.Tag == "!!float") && json.Valid([]byte(n.Value)):
		w.text = append(w.text, n.Value...)
		return true
	default:
		w.text = append(w.text, quote(n.Value)...)
		return true
	}
	w.text = append(w.text, marks[0])
	for i, part := range parts {
		if i > 0 {
			w.text = append(w.text, marks[1+i%2])
		}
		if n.Kind == yaml.MappingNode && i%2 == 0 {
			w.text = append(w.text, quote(part.Value)...)
		} else if !w.write(part, depth+1) {
			return false
		}
	}
	w.text = append(w.text, marks[3])
	return true
}
