package importer

import (
	"errors"
	"regexp"
	"strings"
)

const (
	shortestKey = 8
	longestWord = 15

	tombstone = `revoked|deleted|disabled|expired|removed|redacted|placeholder`
	filler    = `([\d\W_]|api|key|token|secret|access|here|goes|me|my|old|new|sk|pk|live|test|prod|value)*`
)

var (
	masked = regexp.MustCompile(`(?i)\*\*|</?[a-z]+>|&[a-z]+;|\.\.\.|…|•|x{8}|^\[secret\]$|^[{\[]["{]|^[-=_+]+$|^[0-]+$`)
	// reference is where a key is kept, or what a template would put in its place.
	reference = regexp.MustCompile(`://|^\$[{(]|^\$[A-Z][A-Z\d]*(_[A-Z\d]+)*$|\{\{.*\}\}|^%\w+%$|^<[\w -]+>$|^\[[A-Za-z_ -]+\]$|^\{[\w.]+\}$|^(arn|env|vault|secret|ssm|file):|^ENC[(\[]|^(process\.env|os\.environ)`)
	path      = regexp.MustCompile(`^(~|\.\.?)/|^[A-Za-z]:\\|^/[a-z][a-z\d._-]*(/[\w.@:-]+)+/?$|^/[a-z]+/?$|^[a-z_.-]+(/[a-z_.-]+)+$|^[\w/-]+\.(txt|pem|key|json|ya?ml|env|csv)$`)
	otherData = regexp.MustCompile(`^[\w.+-]+@[a-z\d-]+(\.[a-z\d-]+)*\.[a-z]{2,}$|^\d{4}-\d\d-\d\d(T[\d:.+Z-]+)?$`)

	phrase     = regexp.MustCompile(`^[(\[]?(?:(?:[A-Z]?[a-z]+(?:[A-Z][a-z]{2,})*|[A-Z]+)(?:[_./-]|[:?!)\]]*$))+$`)
	consonants = regexp.MustCompile(`(?i)[^aeiouy\W_]{5}`)
	standIn    = regexp.MustCompile(`\b(your|here|change ?me|changeit|replace|insert|todo|tbd|placeholder|redacted|hidden|removed|revoked|deleted|disabled|expired|pending|unknown|missing|none|not|unset|to be)\b`)
	// numbered has only digits and signs beside its words, and marked has a long
	// word set apart. A random key is neither, though it may hold a short word.
	numbered = regexp.MustCompile(`(?i)^` + filler + `(your|change[_-]?(me|it|this)|replace|insert|todo|tbd|dummy|hidden|pending|unknown|missing|none|unset|not[_-]?set|` + tombstone + `)` + filler + `$`)
	marked   = regexp.MustCompile(`(?i)^[\W_]*(` + tombstone + `|change[_-]?me|your[_-](api|key|token|secret))[\W_]|[\W_](` + tombstone + `)[\d\W_]*$`)
	variable = regexp.MustCompile(`^([A-Z]+_)+(KEY|TOKEN|SECRET)(_?\d{1,2})?$`)
)

// checkLooksLikeKey refuses what people and programs leave in a key's place.
func checkLooksLikeKey(text string) error {
	var what string
	switch {
	case masked.MatchString(text), len(text) > 1 && strings.Trim(text, text[:1]) == "":
		what = "looks like a masked key or a placeholder"
	case strings.ContainsFunc(text, func(c rune) bool { return c <= ' ' || c > '~' }):
		return errors.New("has a space or a character beyond printable ASCII; pass --verbatim if the key has it too")
	case reference.MatchString(text), variable.MatchString(text):
		what = "looks like a placeholder for a key that is kept elsewhere"
	case path.MatchString(text):
		what = "looks like a path"
	case otherData.MatchString(text):
		what = "looks like a date or an email address"
	case numbered.MatchString(text), marked.MatchString(text),
		phrase.MatchString(text) && (len(text) <= longestWord && !consonants.MatchString(text) || standIn.MatchString(wordsOf(text))):
		what = "looks like a plain word or a placeholder"
	case len(text) < shortestKey:
		what = "is too short for a key"
	default:
		return nil
	}
	return errors.New(what + "; pass --verbatim if it is the whole key")
}
