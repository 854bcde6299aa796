package syntax

//casvet:chek // want `unknown directive "chek"; did you mean "check"\?`
type A struct{}

//casvet:progress lockfree // want `unknown progress class "lockfree"; did you mean "lock-free"\?`
type B struct{}

//casvet:check threads=0 // want `"threads=0" needs a number from 1 to 8`
type C struct{}

//casvet:mayfail // want `has no effect here\s+it belongs in the doc comment of a method or function`
type D struct{}

//casvet:new New( // want `malformed expression`
type E struct{}

//casvet:check // want `has no effect here`

type F struct{}
