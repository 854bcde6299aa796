package rules

// Rules on what to give an object, where its code cannot tell.
var (
	UsableZero = add(Rule{
		ID: "usable-zero", Effect: "the zero value is checked, as well as what a constructor returns",
		Seen: []string{"sync", "uber-go/atomic"},
		Yes:  "The zero value is an empty set.", No: "The zero value is not usable.",
		prose: match(`\bzero[- ]?valued?\b[^,;]*\b(is|are) (an?|ready|valid|usable|safe|empty|unlocked|open)\b`, `\bzero \w+ is (an?|ready|valid|usable|empty|unlocked)\b`, `\b(usable|ready|valid) zero[- ]?value`),
	})
	Initialises = add(Rule{
		ID: "initialises", Effect: "with no CAS, the method turns a zero value into an object",
		Seen: []string{"cockroachdb/pebble", "puzpuzpuz/xsync"},
		Yes:  "Init", No: "Initial",
		name: match(`^(init|initiali[sz]e|setup|set up)$`),
	})
	CallerID = add(Rule{
		ID: "caller-id", Effect: "each goroutine passes its own number for the parameter",
		Yes: "workerID", No: "workers",
		name: match(`^(me|self|tid|pid|gid|who|proc|(thread|worker|goroutine|proc|process|participant)( (id|idx|index|num))?)$`),
	})
	Equality = add(Rule{
		ID: "equality", Effect: "a callback that compares two values tests them for equality, not for order",
		Seen: []string{"bytedance/gopkg/collection/skipmap", "grpc/grpc-go/internal/channelz"},
		Yes:  "keysEqual", No: "less",
		name: match(`equal`, `\beq\b`, `\b(same|match|matches)\b`),
	})
	Reports = add(Rule{
		ID: "reports", Effect: "calls of the callback or collaborator are not compared",
		Seen: []string{"panjf2000/ants", "prometheus/client_golang/prometheus"},
		Yes:  "panicHandler", No: "catalog",
		name: match(`\b(log|logf|logger|logging|alert\w*|trace\w*|debug\w*|warn\w*|metrics?|stats|panic|back ?off|sleep|wait\w*|yield|pause|conten\w+|check\w*|valid\w*|ping|probe|reset)\b`),
	})
	InOrder = add(Rule{
		ID: "in-order", Effect: "the order of callbacks is compared",
		Seen: []string{"zeromicro/go-zero/core/threading", "cockroachdb/pebble"},
		Yes:  "Callbacks run in the order of their arrival.", No: "Callbacks run in any order.",
		prose: match(`\bin (the |their |the same |\w+ion |arrival |fifo )?order($|[.,;:]| (of|in|that|they|as|and|by|on)\b)`, `\b(is|are) ordered\b`, `\bone at a time\b`, `\b(sequentially|serially|fifo)\b`),
	})
	EitherWay = add(Rule{
		ID: "either-way", Effect: "false from the method is no failure",
		Seen: []string{"puzpuzpuz/xsync", "cornelk/hashmap"},
		Yes:  "LoadOrStore", No: "Load",
		name: match(`^(load|get) or \w+`, `^(is )?(empty|full)$`),
	})
)
