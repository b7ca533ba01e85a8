package key

import (
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Operation is a pattern of requests: a method or "*", a space, and a path in
// which "{name}" stands for one segment and a final "*" for all that follows.
// GET allows HEAD too.
type Operation string

// AnyOperation allows every request.
const AnyOperation Operation = "*"

const maxOperationLen = 512

// ParseOperation checks a pattern and puts its method in upper case.
func ParseOperation(s string) (Operation, error) {
	if s == string(AnyOperation) {
		return AnyOperation, nil
	}
	method, path, _ := strings.Cut(s, " ")
	isMethod := method == "*" || method != "" && allBytes(method, func(c byte) bool { return isAlphanumeric(c) || c == '-' })
	if !isMethod || !strings.HasPrefix(path, "/") || len(s) > maxOperationLen {
		return "", Invalid("", `an operation is "*", or a method and a path of up to %d bytes, such as "GET /orders/{id}" or "* /public/*"`, maxOperationLen)
	}
	segments := strings.Split(path[1:], "/")
	for i, segment := range segments {
		last := i == len(segments)-1
		if last && (segment == "*" || segment == "") {
			continue
		}
		if isPlaceholder(segment) {
			segment = segment[1 : len(segment)-1]
		}
		if !plainSegment(segment) || strings.ContainsAny(segment, "*{}%?# ") {
			return "", Invalid("", `a path in an operation holds plain segments, "{name}" for one segment and "*" only as its last, with no query, escape, dot segment or doubled slash`)
		}
	}
	return Operation(strings.ToUpper(method) + " " + path), nil
}

// Meant returns the pattern with each segment such as ":id" written "{id}", and
// reports whether there was one. Many routers write a placeholder that way, but
// here it matches only itself.
func (o Operation) Meant() (Operation, bool) {
	segments := strings.Split(string(o), "/")
	for i, segment := range segments {
		name, ok := strings.CutPrefix(segment, ":")
		if ok && name != "" && allBytes(name, func(c byte) bool { return isAlphanumeric(c) || c == '_' || c == '-' }) {
			segments[i] = "{" + name + "}"
		}
	}
	meant := Operation(strings.Join(segments, "/"))
	return meant, meant != o
}

// Restricting returns the operations as a key stores them: none if they allow
// every request.
func Restricting(operations []Operation) []Operation {
	if slices.Contains(operations, AnyOperation) {
		return nil
	}
	return operations
}

func isPlaceholder(segment string) bool {
	return len(segment) > 2 && segment[0] == '{' && segment[len(segment)-1] == '}'
}

// operationsAllow judges a request such as "GET /orders/7?page=2". The query
// plays no part. Servers disagree on how to tidy a path, so one that needs
// tidying is refused, not tidied.
func operationsAllow(patterns []Operation, request string) bool {
	method, target, _ := strings.Cut(request, " ")
	path, _, _ := strings.Cut(target, "?")
	if method == "" || !strings.HasPrefix(path, "/") || strings.ContainsAny(path, "# ") {
		return false
	}
	var few [16]string
	segments := few[:0]
	for rest, more := path[1:], true; more; {
		var raw string
		raw, rest, more = strings.Cut(rest, "/")
		segment, err := url.PathUnescape(raw)
		trailingSlash := raw == "" && !more
		if err != nil || !trailingSlash && !plainSegment(segment) {
			return false
		}
		segments = append(segments, segment)
	}
	return slices.ContainsFunc(patterns, func(p Operation) bool { return p.matches(method, segments) })
}

// plainSegment reports whether every server reads a decoded segment as one
// name. Some cut it at ";" or "?", trim its spaces, take "\" for "/", or
// decode it again.
func plainSegment(segment string) bool {
	name := segment
	if i := strings.IndexAny(segment, ";?#"); i >= 0 {
		name = segment[:i]
	}
	return strings.Trim(name, ". ") != "" && !strings.ContainsAny(segment, `/\%`) &&
		utf8.ValidString(segment) && !strings.ContainsFunc(segment, unicode.IsControl)
}

func methodAllows(allowed, method string) bool {
	return allowed == "*" || allowed == method || allowed == "GET" && method == "HEAD"
}

func (o Operation) matches(method string, segments []string) bool {
	allowed, path, _ := strings.Cut(string(o), " /")
	if !methodAllows(allowed, method) {
		return false
	}
	for want := range strings.SplitSeq(path, "/") {
		switch {
		case len(segments) == 0:
			return false
		case want == "*":
			return true
		case want != segments[0] && (!isPlaceholder(want) || segments[0] == ""):
			return false
		}
		segments = segments[1:]
	}
	return len(segments) == 0
}

// operationsCover reports whether outer is sure to allow all that inner does.
func operationsCover(outer, inner []Operation) bool {
	if len(outer) == 0 || len(inner) == 0 {
		return len(outer) == 0
	}
	for _, in := range inner {
		if !slices.ContainsFunc(outer, func(out Operation) bool { return out.covers(in) }) {
			return false
		}
	}
	return true
}

func (o Operation) covers(inner Operation) bool {
	method, path, _ := strings.Cut(string(o), " ")
	innerMethod, innerPath, _ := strings.Cut(string(inner), " ")
	stem, open := strings.CutSuffix(path, "/*")
	switch {
	case !methodAllows(method, innerMethod):
		return false
	case path == innerPath || open && strings.HasPrefix(innerPath, stem+"/") && len(innerPath) > len(stem)+1:
		return true
	}
	// Taken as a request, a "{name}" matches only another.
	return !strings.Contains(innerPath, "*") && operationsAllow([]Operation{o}, string(inner))
}
