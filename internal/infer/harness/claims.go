package harness

import (
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/grade"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/directive"
)

var (
	progressTerm = newPattern(`\b(lock|wait)[- ]?free\b`)
	// What comes before the term must say what the subject is, with no hedge and no other subject.
	linkingVerb   = newPattern(`\b(is|are|implements?|provides?|represents?|contains?|defines?|offers?)\b|^(an?|the)( \S+){0,3} $|^$`)
	hedgeBefore   = newPattern(`\b(almost|mostly|nearly|partially|partly|largely|effectively|practically|essentially|usually|often|semi|quasi|pseudo|with|whose|which|where|that|uses?|using|on|over|around|by|for|from|to|than|like|when|if|but|only|via|reads?|readers?|lookups?|writes?|path)\b`)
	hedgeAfter    = newPattern(`^"|^[ ,(]*(for|on|in|when|while|if|unless|except|only|as long|so long|provided|once|after|until|but|apart|under|most)\b|^ (\w+ )?(reads?|readers?|reading|lookups?|loads?|writes?|writers?|access|paths?|fast|hot|iteration|gets?|snapshots?)\b|\b(except|unless|apart from|but|as long as)\b`)
	generalOpener = newPattern(`^(it|this|an?|the|all|every|each|both|its|package|implements?|provides?|lock|wait)\b`)
)

func (p *planner) findClaims() {
	if d := p.obj.Directive(directive.Progress); d != nil {
		p.out.Claim = declaredClaim(d)
	} else {
		p.out.Claim = p.objectClaim()
	}
	for _, m := range p.methods {
		if d := p.directive(m, directive.Progress); d != nil {
			m.op.Claim = declaredClaim(d)
		} else if p.obj.Directive(directive.Progress) == nil {
			m.op.Claim = p.claimIn(m.name, m.fn.Pos(), m.doc)
		}
	}
	if p.out.Claim.Class != "" && p.obj.Directive(directive.Progress) == nil {
		p.exemptBulkMethods()
	}
}

var bulkName = newPattern(`^(drain|flush|clear|reset|resize|grow|compact|close|stop|dispose|iterator|wait)\b`)

// exemptBulkMethods moves a claim in prose from the object to its everyday
// methods, if one that handles the whole object openly blocks.
func (p *planner) exemptBulkMethods() {
	exempt := p.filter(func(m *method) bool {
		return m.op.Claim.Class == "" && (m.op.AtRest || bulkName.in(m.words)) && m.effects.Has(object.Locks|object.Channels) &&
			p.some(func(other *method) bool { return other.changes() && !other.effects.Has(object.Locks|object.Channels) })
	})
	if len(exempt) == 0 {
		return
	}
	for _, m := range p.methods {
		if m.op.Claim.Class == "" && !slices.Contains(exempt, m) {
			m.op.Claim = p.out.Claim
		}
	}
	p.assume("%q in %s does not cover %s, whose use of locks or channels is plain to see", p.out.Claim.Class, p.out.Claim.Source, namesOf(exempt))
	p.out.Claim = plan.Claim{}
}

func declaredClaim(d *directive.Directive) plan.Claim {
	return plan.Claim{Class: d.Class, Source: directive.Prefix + string(d.Name), Pos: d.Pos()}
}

func (p *planner) objectClaim() plan.Claim {
	claim := p.claimIn(p.obj.Name, p.obj.Pos, p.doc)
	// A type that speaks of progress itself, if only to hedge, overrides its package.
	if claim.Class != "" || p.doc.has(progressTerm) {
		return claim
	}
	doc := p.packageDoc()
	if class := p.classIn(doc, ""); class != "" {
		return plan.Claim{Class: class, Source: "the package comment", Pos: doc.pos}
	}
	return plan.Claim{}
}

// packageDoc returns what the package comment can be taken to say of the object:
// nothing if it exports others too, and nothing once it has turned to another type.
func (p *planner) packageDoc() prose {
	if !p.isSoleExport() {
		return prose{}
	}
	doc := proseOf(p.pkg.Doc)
	other := slices.IndexFunc(doc.sentences, func(sentence string) bool {
		return !mentions(sentence, p.obj.Name) && slices.ContainsFunc(strings.FieldsFunc(sentence, isSeparator), func(word string) bool {
			_, isType := p.src.pkg.Scope().Lookup(word).(*types.TypeName)
			return isType && token.IsExported(word)
		})
	})
	if other >= 0 {
		doc.sentences = doc.sentences[:other]
	}
	return doc
}

func (p *planner) isSoleExport() bool {
	isExported := func(o *object.Object) bool {
		return token.IsExported(o.Name) || o.Type == nil && slices.ContainsFunc(o.Ops, func(fn *ssa.Function) bool { return token.IsExported(fn.Name()) })
	}
	return isExported(p.obj) && !slices.ContainsFunc(p.pkg.Objects, func(o *object.Object) bool { return o != p.obj && isExported(o) })
}

func (p *planner) claimIn(name string, pos token.Pos, doc prose) plan.Claim {
	if class := p.classIn(doc, name); class != "" {
		return plan.Claim{Class: class, Source: "its doc comment", Pos: doc.pos}
	}
	if words := wordsOf(name); affirms(words, progressTerm) && !doc.has(progressTerm) {
		return plan.Claim{Class: classOf(progressTerm().FindString(words)), Source: "its name", Pos: pos}
	}
	return plan.Claim{}
}

func classOf(term string) grade.Progress {
	if strings.HasPrefix(strings.ToLower(term), "wait") {
		return grade.WaitFree
	}
	return grade.LockFree
}

// classIn returns the strongest class that a comment claims of its subject without qualification.
func (p *planner) classIn(doc prose, subject string) grade.Progress {
	var class grade.Progress
	for _, sentence := range doc.sentences {
		for _, at := range progressTerm().FindAllStringIndex(sentence, -1) {
			if class != grade.WaitFree && p.isUnqualified(sentence[:at[0]], sentence[at[1]:], subject) {
				class = classOf(sentence[at[0]:at[1]])
			}
		}
	}
	return class
}

func (p *planner) isUnqualified(before, after, subject string) bool {
	rest, named := strings.CutPrefix(before, subject+" ")
	if !named && before != "" && !generalOpener.in(before) {
		return false
	}
	if strings.HasPrefix(before, "Package ") {
		_, rest, _ = strings.Cut(strings.TrimPrefix(before, "Package "), " ")
	}
	next, _, _ := strings.Cut(strings.TrimSpace(after), " ")
	aboutAnother := p.some(func(m *method) bool { return m.name != subject && (mentions(rest, m.name) || mentions(next, m.name)) })
	return !aboutAnother && linkingVerb.in(rest) && !negation.in(rest) && !hedgeBefore.in(rest) && !hedgeAfter.in(after)
}
