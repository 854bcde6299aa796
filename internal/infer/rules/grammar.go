package rules

import "strings"

// What holds for every rule: a phrase counts only where the sentence asserts it of its own subject.
var (
	negated = match(`(\b(not|never|no|non|nor|neither|none|without|avoids?|prevents?|free of)\b|n't|cannot)[^,;:]*$`)
	// elsewhere marks a phrase as being about something else: a comparison, the past, or a supposition.
	elsewhere = match(
		`\b(than|like|unlike|compared?|comparable|comparison|versus|vs|instead|rather|beats?|outperforms?|replac\w+|alternative|inspired|derived|based|adapted|ported|similar)\b[^;:]*$`,
		`\bas \w+ as\b[^;:]*$`,
		`\b(was|were|used to|formerly|previous(ly)?|earlier|older?|original(ly)?|naive|would|otherwise|see|prefer|consider|if you)\b[^;:]*$`,
		`^for\b[^,;:]*$`,
		`(^|[,;:] )(use|try|choose|pick)\b[^;:]*$`)
	supposed = match(`^[^,;:]*\b(would|was|were|instead|variant|version|counterpart)\b`, `^[^,;:]*, (use|see|prefer|consider)\b`)
)

// asserts reports whether a sentence affirms its part from start to end.
func asserts(sentence string, start, end int) bool {
	before := sentence[:start]
	// "Unlike a channel, it is …" comes back to its subject.
	if opening, rest, ok := strings.Cut(before, ", "); ok && elsewhere.in(opening) && linkingVerb.in(rest) {
		before = rest
	}
	return !negated.in(before) && !elsewhere.in(before) && !supposed.in(sentence[end:])
}

// A claim of progress leads to findings, so it must also be free of any hedge.
var (
	linkingVerb   = match(`\b(is|are|must|may|implements?|provides?|represents?|contains?|defines?|offers?)\b`, `^(an?|the)( \S+){0,3} $`, `^$`)
	hedgeBefore   = match(`\b(almost|mostly|nearly|partially|partly|largely|effectively|practically|essentially|usually|often|semi|quasi|pseudo|with|whose|which|where|that|uses?|using|on|over|around|by|for|from|to|when|if|but|only|via|reads?|readers?|lookups?|writes?|path)\b`)
	hedgeAfter    = match(`^"`, `^[ ,(]*(for|on|in|when|while|if|unless|except|only|as long|so long|provided|once|after|until|but|apart|under|most)\b`, `^ (\w+ )?(reads?|readers?|reading|lookups?|loads?|writes?|writers?|access|paths?|fast|hot|iteration|gets?|snapshots?)\b`, `\b(except|unless|apart from|but|as long as)\b`)
	generalOpener = match(`^(it|this|an?|the|all|every|each|both|its|package|implements?|provides?|lock|wait)\b`)
)

// A Promise is what a comment or name says of progress.
type Promise struct {
	Sentence
	WaitFree bool // and not only lock-free
}

// Promised returns the strongest class that a comment claims of its subject without
// qualification, and whether the comment speaks of progress at all. The subject's
// other methods are given, since a sentence may be about one of those.
func Promised(doc Prose, subject string, isOther func(name string) bool) (promise *Promise, spoken bool) {
	for _, s := range doc {
		for _, at := range Progress.prose().FindAllStringIndex(s.Text, -1) {
			spoken = true
			if (promise == nil || !promise.WaitFree) && unqualified(s.Text[:at[0]], s.Text[at[1]:], subject, isOther) {
				promise = &Promise{s, strings.EqualFold(s.Text[at[0]:at[0]+1], "w")}
			}
		}
	}
	return promise, spoken
}

// PromisedBy returns what a name claims of progress, or nil.
func PromisedBy(name string) *Promise {
	if at, words := Progress.At(name), Words(name); at >= 0 && !negated.in(words[:at]) {
		return &Promise{Sentence{Text: name}, words[at] == 'w'}
	}
	return nil
}

func unqualified(before, after, subject string, isOther func(string) bool) bool {
	rest, named := strings.CutPrefix(before, subject+" ")
	if !named && before != "" && !generalOpener.in(before) {
		return false
	}
	if tail, ok := strings.CutPrefix(before, "Package "); ok {
		_, rest, _ = strings.Cut(tail, " ")
	}
	next, _, _ := strings.Cut(strings.TrimSpace(after), " ")
	for _, word := range (Sentence{Text: rest + " " + next}).Identifiers() {
		if word != subject && isOther(word) {
			return false
		}
	}
	return linkingVerb.in(rest) && !negated.in(rest) && !elsewhere.in(rest) && !hedgeBefore.in(rest) && !hedgeAfter.in(after)
}

var (
	clauseEnd = match(`;`, `, (and|while|but|whereas) `, ` (while|whereas) `)
	exception = match(`\b(except|other than|apart from)\b`)
	duty      = match(`\b(call\w*|use[ds]?|invoke\w*|access\w*|only\.?$)`)
)

// Clauses splits the sentences where they may turn to another subject.
func (p Prose) Clauses() (clauses Prose) {
	for _, s := range p {
		for _, text := range clauseEnd().Split(s.Text, -1) {
			clauses = append(clauses, Sentence{strings.TrimSpace(text), s.Pos})
		}
	}
	return clauses
}

// Excepts reports whether a sentence is about all but what it names.
func Excepts(s Sentence) bool { return exception.in(s.Text) }

// Duty reports whether a sentence is about who calls something.
func Duty(sentence string) bool { return duty.in(sentence) }
