package instrument

import (
	"go/ast"
	"go/token"
	"math"
	"regexp"

	"golang.org/x/tools/go/types/typeutil"

	"github.com/casvet/casvet/internal/output/replay/stage"
)

// Cut hands the call at a position to the stage, as the cut with a number. It reports whether it could.
func (s *Set) Cut(at token.Position, site int) bool {
	c, ok := s.places[placeOf(at)]
	if !ok {
		return false
	}
	call, ok := c.Node().(*ast.CallExpr)
	if !ok || !c.file.hasOwnType(call.Fun) {
		return false
	}
	if !c.file.cut[call] {
		c.file.cut[call] = true
		c.file.wrap(call.Fun, opening("Cut", stage.Gate(site)), ")")
	}
	return true
}

var (
	reachesOut = regexp.MustCompile(`^(\(\*?)?(os|os/exec|io/ioutil|net|net/http|net/rpc|net/smtp|crypto/tls|database/sql|syscall|golang.org/x/sys/unix)\.`)
	modelled   = regexp.MustCompile(`^(os|syscall)\.(Exit|Getenv|LookupEnv|Getpid)$`)
)

// mustNotRun reports whether the function with a full name must not be called for real in a replay.
func mustNotRun(name string) bool { return reachesOut.MatchString(name) && !modelled.MatchString(name) }

// fence keeps a call that the checker never came to from being made, should a replay get further.
func (f *file) fence(call *ast.CallExpr) {
	fn := typeutil.StaticCallee(f.info, call)
	if fn != nil && !f.cut[call] && mustNotRun(fn.FullName()) && f.hasOwnType(call.Fun) {
		f.nest(call.Fun, math.MinInt32, Stage+".Fence(", ")") // inside any gate
	}
}
