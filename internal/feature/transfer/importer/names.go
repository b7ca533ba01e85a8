package importer

import (
	"regexp"
	"slices"
	"strings"
)

// holders are the words that may stand before a state's usual name and leave
// it the key's state, as in key_status, user.deleted_at or properties.state.
var holders = strings.Fields("parent is key api apikey token credential user owner account customer consumer tenant org organization client app " +
	"data value properties attributes fields spec status state access lifecycle")

// A hint is what a name suggests that an unknown column says of a key's state.
type hint struct {
	field field
	sure  bool // any value counts; otherwise see cell.mayStop
}

const negated = `\b(is ?)?(not|non|no ?longer|never|nicht|un) ?(yet |currently )?`

var (
	wordStart = regexp.MustCompile(`(\p{Ll}|\d)(\p{Lu})`)
	wordGap   = regexp.MustCompile(`[^\p{L}\d]+`)

	// These match a name's words, and the first that does decides.
	hints = []struct {
		*regexp.Regexp
		hint
	}{
		{regexp.MustCompile(`\bttl|ttl$|life ?time|max ?age|expires? in\b|valid for\b`), hint{fieldTTL, true}},
		{regexp.MustCompile(`expir|until|not ?(valid ?)?after|last ?(day|date)? ?valid( ?(day|date|on|at))?$|\bends? ?(at|date|time)$|\bexp$|valid ?(to|thr|till)`), hint{fieldExpiresAt, true}},
		{regexp.MustCompile(`\b(end|ends|ended|ending|thru|through|till|to|deadline|sunset|cut ?off|lapses?|bis|fin|last day)\b|ablauf|venc|caduc`), hint{fieldExpiresAt, false}},
		{regexp.MustCompile(`revo[kc]|delet|remov|cancel`), hint{fieldRevoked, true}},
		{regexp.MustCompile(`destroy|discard|trash|purge|terminat|compromis|leaked|retire|killed|invalidat|withdrawn|tombston|\b(void|voided|dead|gone|del)\b|gel(ö|oe)scht|widerruf|supprim|eliminad|borrad`), hint{fieldRevoked, false}},
		{regexp.MustCompile(`disab|inactiv|deactiv|suspen|block|banned|locked|paused|archiv|invalid`), hint{fieldDisabled, true}},
		{regexp.MustCompile(`frozen|\b(closed|stopped|denied|on hold)\b|gesperrt|deaktiv|inaktiv`), hint{fieldDisabled, false}},
		{regexp.MustCompile(`status`), hint{fieldStatus, true}},
		{regexp.MustCompile(`\b(state|statut|estado|stato|zustand)$`), hint{fieldStatus, false}},
		{regexp.MustCompile(`enabl|activ|valid`), hint{fieldEnabled, true}},
		{regexp.MustCompile(`aktiv|\b(actif|ativo|attivo|live|alive|approved|allowed|usable|in use|working|authori[sz]ed)$`), hint{fieldEnabled, false}},
	}

	// negations come before hints, and turn a word's sense around.
	negations = []struct {
		*regexp.Regexp
		hint
	}{
		{regexp.MustCompile(negated + `(active?\b|activated|enabled|valid|live\b|alive|approved|allowed|usable|in use|working|authori[sz]ed|aktiv)|\bin(valid|active) ?(from|since)`), hint{fieldDisabled, true}},
		{regexp.MustCompile(negated + `(revoked|deleted|removed|cancell?ed|expired|disabled|deactivated|suspended|blocked|banned|locked|paused|archived|frozen|retired|purged|terminated|compromised)`), hint{fieldEnabled, false}},
	}
	bound = regexp.MustCompile(`valid ?(after|before|until)`)

	// topic is a word for something other than the key.
	topic = regexp.MustCompile(`\b(mfa|2fa|two factor|totp|otp|sso|e?mail|sms|phone|notif\w*|newsletter|logs?|logging|recording|webhooks?|analytics|password|tokenable|activity)\b`)
	// backToKey is a name that has a topic and speaks of the key all the same.
	backToKey = regexp.MustCompile(topic.String() + ` (api ?)?(key|token|credential)s?\b|\bactivity (status|state)$|^(is )?(revoked|deleted|suspended) `)
	// bygone is a name that speaks of the key's past.
	bygone = regexp.MustCompile(`\b(previous|prev)\b|reason$`)
	// past is a name under which a time, or a state's word in the name, ends nothing.
	past    = regexp.MustCompile(`\b(last|created|updated|changed|modified)|\b(by|ip)$|(revoked|deleted|disabled) from`)
	stopper = regexp.MustCompile(`(revoked|revocation|deleted|deletion|disabled|suspended|suspension) ?(by|reason)`)
	// planned is a name under which a time ahead is no end.
	planned = regexp.MustCompile(`next|renew|reset|refill|bill|invoice|review|rotat|remind|due|schedul`)
	starts  = regexp.MustCompile(`not ?(valid ?)?before|\bnbf$|\bstarts? ?(at|date|time)$|(valid|active) ?(from|since)|activat(ed|ion)|enabled (at|on)$`)

	// These match a folded name.
	denying     = regexp.MustCompile(`deny|denied|block|black|disallow|ban|exclu`)
	limiting    = regexp.MustCompile(`limit|quota|credit|remaining|balance|budget|maxuses|maxreq|throttl|usageplan|hmac|(white|black|block|allow|deny)list|cidr|origins|refer+er|blocked(ip|countr|domain)`)
	restricting = regexp.MustCompile(`^(rate|rpm|rps|resource.*|operations|endpoints|methods)$|allow|deny|permitted|^ips?$|^ip(addr|range)|(source|client)ips?$|restrict|readonly|accessrights|policies`)
)

// wordsOf sets a name's words apart by spaces, in lower case.
func wordsOf(name string) string {
	return strings.TrimSpace(strings.ToLower(wordGap.ReplaceAllString(wordStart.ReplaceAllString(name, "$1 $2"), " ")))
}

// leaf is the last part of a nested name.
func leaf(name string) string { return name[strings.LastIndexByte(name, '.')+1:] }

// aside reports whether the name speaks of something other than the key, or of its past.
func (c column) aside() bool {
	return bygone.MatchString(c.words) || topic.MatchString(c.words) && !backToKey.MatchString(c.words)
}

// guess judges a column whose name is not a usual one.
func (c *column) guess() {
	for rest := strings.Fields(c.words); len(rest) > 1 && slices.Contains(holders, rest[0]); {
		rest = rest[1:]
		if f := usualColumns[strings.Join(rest, "")].field; f.isState() && f != fieldTTL {
			c.field, c.derived = f, true
			return
		}
	}
	c.suspect()
}

// suspect finds the restriction or the state that a name suggests.
func (c *column) suspect() {
	lastValid := strings.HasPrefix(c.folded, "last") && (hints[1].MatchString(c.words) || strings.HasSuffix(c.folded, "lastday"))
	switch own := wordsOf(leaf(c.name)); {
	case past.MatchString(own) && !lastValid && !hints[1].MatchString(own), strings.HasSuffix(own, "reason"):
		return
	case limiting.MatchString(c.folded):
		c.field = fieldRestriction
		return
	case c.suspectNegation():
		return
	case starts.MatchString(c.words) && !strings.Contains(c.words, "deactivat") && !strings.Contains(c.words, "inactiv"):
		c.field, c.start = fieldRestriction, true
		return
	}
	for _, h := range hints {
		if h.MatchString(c.words) && !c.aside() {
			c.hint, c.plain = h.hint, endsWith(c.words, h.Regexp)
			break
		}
	}
	if !c.hint.sure && (restricting.MatchString(c.folded) || restricting.MatchString(fold(leaf(c.name)))) {
		c.field = fieldRestriction
	}
}

// suspectNegation leaves a name such as not_allowed_ips to be found a restriction.
func (c *column) suspectNegation() bool {
	for _, n := range negations {
		if n.MatchString(c.words) && !bound.MatchString(c.words) && !c.aside() {
			plain := endsWith(c.words, n.Regexp)
			if plain || !restricting.MatchString(c.folded) {
				c.hint, c.plain = n.hint, plain
				return true
			}
		}
	}
	return false
}

var (
	trailing = regexp.MustCompile(`( (at|on|date|day|time|ts|since|flag|yn|key|token|of \w+))+$`)
	// noEnd is a name whose last word only looks like an end.
	noEnd = regexp.MustCompile(`\bto$|\b(front|back|week|high|low|click|pass) (end|through|thru)$`)
)

// endsWith reports whether the pattern is found in the last word that carries meaning.
func endsWith(words string, pattern *regexp.Regexp) bool {
	for _, name := range []string{words, trailing.ReplaceAllString(words, "")} {
		if found := pattern.FindAllStringIndex(name, -1); found != nil && !strings.Contains(name[found[len(found)-1][1]:], " ") {
			return !noEnd.MatchString(name)
		}
	}
	return false
}
