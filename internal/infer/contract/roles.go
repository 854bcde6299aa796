package contract

import (
	"cmp"
	"go/types"
	"slices"
	"strings"

	"github.com/casvet/casvet/abamodel"
	"github.com/casvet/casvet/internal/infer/object"
	"github.com/casvet/casvet/internal/infer/rules"
	"github.com/casvet/casvet/internal/source/atomics"
	"github.com/casvet/casvet/internal/source/flow"
)

// readRoles finds the groups of methods that comments keep to one goroutine each.
func (r *reader) readRoles() {
	if r.hasRoles() {
		return
	}
	free := r.filter(func(m *method) bool {
		return !r.claimed(m, Role) && !rules.Concurrent.Holds(m.doc.Keep(speaksOfCallers))
	})
	for _, role := range []struct {
		name     string
		evidence func(*method) *Evidence
	}{
		{"producer", func(m *method) *Evidence { return r.oneSided(m, rules.OneProducer, rules.Producer) }},
		{"consumer", func(m *method) *Evidence { return r.oneSided(m, rules.OneConsumer, rules.Consumer) }},
		{"owner", r.owned},
	} {
		var members []*method
		var evidence *Evidence
		for _, m := range free {
			if e := role.evidence(m); e != nil && !r.claimed(m, Role) {
				members, evidence = append(members, m), cmp.Or(evidence, e)
			}
		}
		if evidence != nil {
			r.claim(Role, evidence, "only one goroutine, the "+role.name+", calls %s", r.withFellows(members, free)...).Role = role.name
		}
	}
}

// speaksOfCallers leaves out "Push is lock-free", which says nothing of how many may call it.
func speaksOfCallers(s rules.Sentence) bool { return !rules.Progress.Holds(rules.Prose{s}) }

// side says whether m puts items in or takes them out, by its name or else its signature.
func (m *method) side() rules.Side {
	side := rules.SideOf(m.name)
	if side == rules.NoSide && m.changes() && len(m.params) == 0 && len(m.results) > 0 &&
		!flow.IsError(m.results[0].Type()) && !flow.HasInfo(m.results[0].Type(), types.IsBoolean) {
		return rules.Consumer
	}
	return side
}

// oneSided returns the words that leave m to the only goroutine on a side, or nil.
func (r *reader) oneSided(m *method, rule *rules.Rule, side rules.Side) *Evidence {
	if rules.Steals.Names(m.name) {
		return nil
	}
	// A method's comment may name the other side's role too, as in "the one consumer sees it".
	if e := said(rule, m.doc); e != nil && (m.side() == side || m.side() == rules.NoSide || !rules.OneProducer.Holds(m.doc) != !rules.OneConsumer.Holds(m.doc) && rules.Duty(e.Quote)) {
		return e
	}
	for _, fn := range r.pkg.Reach(m.fn)[1:] {
		if e := said(rule, r.docOf(fn.Pos())); e != nil && fn.Name() == m.name && !m.effects.Has(object.Locks) {
			return e
		}
	}
	// Where nothing puts or takes, a single writer is the one who changes the object.
	writes := side == rules.Producer && m.changes() && !r.some(func(other *method) bool { return rules.SideOf(other.name) != rules.NoSide && other.changes() })
	if m.side() != side && !writes {
		return nil
	}
	e := cmp.Or(named(rule, r.name, r.obj.Pos), said(rule, r.about), r.packageNamed(rule))
	// There is no single consumer of one method, if others may take by another.
	for _, fellow := range r.filter(func(other *method) bool { return rules.SideOf(other.name) == side && other.changes() }) {
		if e == nil && m.changes() && rules.SideOf(m.name) == side && !rules.Steals.Names(fellow.name) {
			e = said(rule, fellow.doc)
		}
	}
	return e
}

// owned returns the words that keep m to the object's owner, or nil.
func (r *reader) owned(m *method) *Evidence {
	if e := cmp.Or(said(rules.OneGoroutine, m.doc), said(rules.OneGoroutine, r.clausesAbout(m))); e != nil {
		return e
	}
	if thieves := r.filter(func(m *method) bool { return rules.Steals.Names(m.name) }); len(thieves) > 0 && rules.SideOf(m.name) != rules.NoSide && !slices.Contains(thieves, m) {
		return thieves[0].says(rules.Steals)
	}
	return said(rules.NotConcurrent, r.doc.Keep(func(s rules.Sentence) bool { return r.concerns(s, m) }))
}

// clausesAbout returns the clauses of the object's comment that name m or its verb.
func (r *reader) clausesAbout(m *method) rules.Prose {
	verb, _, _ := strings.Cut(rules.Words(m.name), " ")
	return r.doc.Clauses().Keep(func(s rules.Sentence) bool {
		return s.Mentions(m.name) || rules.SideOf(m.name) != rules.NoSide && (s.Mentions(verb) || s.Mentions(verb+"s") || s.Mentions(verb+"es"))
	})
}

// concerns reports whether a sentence of the object's comment is about m: it names m, or m's side, or no method at all.
func (r *reader) concerns(s rules.Sentence, m *method) bool {
	if mentioned := r.filter(func(m *method) bool { return s.Mentions(m.name) }); len(mentioned) > 0 {
		return slices.Contains(mentioned, m) != rules.Excepts(s)
	}
	side := rules.SideIn(s)
	return side == rules.NoSide || side == m.side()
}

// withFellows adds to a role the methods on neither side that use a field which it writes with nothing to order that.
func (r *reader) withFellows(members, free []*method) []*method {
	return slices.DeleteFunc(slices.Clone(free), func(m *method) bool {
		fellow := rules.SideOf(m.name) == rules.NoSide && !r.claimed(m, Role) && !m.excludes() && slices.ContainsFunc(members, func(member *method) bool {
			return member.assigns(func(v *types.Var) bool { return r.isOwn(v) && (m.effects.Reads[v] || m.effects.Writes[v]) })
		})
		return !fellow && !slices.Contains(members, m)
	})
}

// excludes reports whether m does anything that could keep a rival out.
func (m *method) excludes() bool {
	return m.effects.Has(object.Locks|object.Channels) || m.does(atomics.CAS, atomics.Swap) || m.spins()
}

// retryWithoutRival returns a retry loop that a claim in words would leave with nobody to lose to, or nil.
func (r *reader) retryWithoutRival(c *Claim) *Evidence {
	if c.For.Strength > Words || c.Kind > Once {
		return nil
	}
	for _, m := range r.filter(func(m *method) bool { return slices.Contains(c.Methods, m.name) }) {
		for _, a := range m.accesses {
			rival := func(other *method) bool {
				return slices.Contains(other.written(), a.Word) && !slices.Contains(c.Methods, other.name) && !slices.Contains(c.Others, other.name)
			}
			if a.Retries() && !a.Borrowed() && (c.Kind == Alone || c.Kind == First || !r.some(rival) && !r.writtenBehind(a.Word)) && r.isRetried(a.Word) {
				return r.shown(Code, m.fn.Pos())
			}
		}
	}
	return nil
}

// isRetried reports whether a CAS on a word is tried again because it failed, and does not merely lie in some loop.
func (r *reader) isRetried(word object.Word) bool {
	return slices.ContainsFunc(r.sites(), func(site abamodel.Site) bool {
		return site.Retry && (word.Var == nil || strings.Contains(word.Path, site.Word) || !r.isOwn(word.Var))
	})
}

// writtenBehind reports whether a goroutine that the constructor starts writes a word.
func (r *reader) writtenBehind(word object.Word) bool {
	for _, fn := range r.obj.Background {
		if slices.ContainsFunc(r.obj.Accesses(fn), func(a object.Access) bool { return a.Word == word && a.Kind != atomics.Load }) {
			return true
		}
	}
	return false
}
