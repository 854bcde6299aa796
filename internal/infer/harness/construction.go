package harness

import (
	"slices"

	"golang.org/x/tools/go/ssa"

	"github.com/casvet/casvet/internal/infer/plan"
	"github.com/casvet/casvet/internal/source/flow"
)

// addConstruction plans calls of the constructor itself, which can race with
// the goroutines that it starts. A build is otherwise run on one schedule.
func (p *planner) addConstruction() {
	if !slices.ContainsFunc(p.pkg.Funcs, startsGoroutine) {
		return
	}
	var ops []plan.Op
	for i, b := range p.builds {
		if made := p.out.Builds[i]; b.code != "" && b.init.code == "" && !b.literal && !b.fallback {
			fn := p.emitFunc("construct", nil, made.Func+"()\n", "false", nil)
			ops = append(ops, plan.Op{Method: made.Text, Text: made.Text, Pos: p.obj.Pos, Func: fn, Unchecked: true, Exclusive: true})
		}
	}
	if len(ops) > 0 {
		blank := p.src.declare("blank")
		p.src.printf("func %s() *casvetState { return &casvetState{} }\n\n", blank)
		p.out.Construction = &plan.Object{Name: p.obj.Name, Pos: p.obj.Pos, Builds: []plan.Build{{Text: "an object being built", Func: blank}}, Ops: ops}
	}
}

func startsGoroutine(fn *ssa.Function) bool {
	for in := range flow.Instructions(fn) {
		switch in := in.(type) {
		case *ssa.Go:
			return true
		case *ssa.Call:
			if callee := in.Call.StaticCallee(); callee != nil && (callee.String() == "time.AfterFunc" || callee.String() == "(*sync.WaitGroup).Go") {
				return true
			}
		}
	}
	return slices.ContainsFunc(fn.AnonFuncs, startsGoroutine)
}
