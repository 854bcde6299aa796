package harness

var (
	statisticName = newPattern(`retr(y|ies)|contention|contended|collision|conflict|\bspins?\b|attempt|back ?off|cas ?(fail|miss)|failed cas`)
	allocatorName = newPattern(`^(try )?(alloc|allocate|malloc|make|reserve|carve)\b`)
	anyOrderDoc   = newPattern(`\bin (any|no (particular|set|fixed|specific|defined)|(an )?(arbitrary|random|unspecified)) order|\border is (not |un)(specified|defined)`)
	bufferName    = newPattern(`^(dst|dest|out|buf|into|p)$`)
	encodingName  = newPattern(`^(string|go string|format|(un)?marshal \w+|append (json|text|binary)|log value)$`)
	optionalName  = newPattern(`\b(parent|next|prev|inner|fallback|hint|start)\b`)
	retireName    = newPattern(`^(retire|close|abort|terminate|destroy|dispose|drop|discard|evict|kill|shutdown|stop|delete|remove|invalidate|expire|abandon|cancel)\b`)
)
