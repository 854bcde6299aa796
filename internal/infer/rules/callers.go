package rules

// notALock keeps "one writer" from matching the description of a lock, which admits one at a time.
const notALock = `($|[-/,.;:)]| (and|only|that|which|who|multi\w*|many|queue|ring|buffer|stack|list|deque|channel|fifo|goroutine|thread|may|can|must|should|calls?|side|use|lock-free|wait-free|bounded|unbounded|single|is (allowed|supported|permitted))\b)`

// Rules on who calls what, and when.
var (
	Concurrent = add(Rule{
		ID: "concurrent", Effect: "even a method that does not synchronise may meet a rival",
		Seen: []string{"puzpuzpuz/xsync", "cornelk/hashmap"},
		Yes:  "It is safe for concurrent use.", No: "It is not thread-safe.",
		prose: match(`safe (for|to)[^;.]* (concurren|multiple goroutines)`, `(thread|goroutine|concurrency)[- ]?safe`, `\b(lock|wait)[- ]?free\b`, `\b(is|implements|provides) an? (\S+ ){0,2}concurrent\b`,
			`\b(any|multiple|many|several|other) (number of )?(goroutines?|threads?)\b[^;]*\b(may|can)\b`, `\b(may|can) be (called|used|shared) (concurrently|(by|from|between) (any|multiple|many|several|goroutines))`),
	})
	NotConcurrent = add(Rule{
		ID: "not-concurrent", Effect: "the method runs alone, or one goroutine uses the type",
		Seen: []string{"redis/go-redis/internal/pool", "grpc/grpc-go/internal/idle"},
		Yes:  "It must not be called concurrently.", No: "It needs no external synchronization.",
		name: match(`\b(not (thread|goroutine) ?safe|non ?atomic|unsync\w*|no ?lock|racy)\b`, `\bunsafe$`, `^unsafe (set|reset|clear|store|update)`, `\bsingle (producer|consumer|writer|reader)\b`),
		prose: match(`(\bnot|n't|\bnon)[- ](\w+ )?(thread|goroutine|concurrency|concurrent)[- ]?safe`, `(\bnot |n't |\bun)safe (for|to)[^;]*(concurren|parallel|multiple goroutines|\b(while|when|during)\b)`,
			`(\bnot|n't|\bnever|cannot) (\w+ ){0,3}(call|use|run|invoke|overlap|race)\w*[^;,]*(concurrently|in parallel|at the same time|simultaneously|while (any )?other)`,
			`\bno (other|concurrent) (\w+ )?(calls?|goroutines?|operations?|access\w*|users?)[^;,]* (may|must)\b`, `^external synchroni\w+ (is )?provided`, `\bno concurrent (updates|calls|writ\w+|access|modif)`, `thread[- ]compatible`,
			`\bnone of [^;]*\b(can|may) be (called|used) concurrently`, `\b(must|should|requires?|needs?) ((be|use|provide|have) )?(external(ly)? synchroni|exclusive)`,
			`(may|can|will|could) (run into|cause|result in|lead to) (a )?(data )?race`, `(intrinsically|inherently) racy`,
			`\b(without|does not|doesn't|skips?) (\w+ )?((notif|wak|signal)\w* (\w+ ){0,2}waiters?|waiters? (notif|wak|signal))`),
	})
	OneGoroutine = add(Rule{
		ID: "one-goroutine", Effect: "one goroutine, the owner, calls the method",
		Seen: []string{"zeromicro/go-zero/core/threading", "nats-io/nats-server/server"},
		Yes:  "Trim must be called from a single goroutine.", No: "Many may call it, but only one goroutine wins.",
		prose: match(`\b(call|use|invoke|access|run)\w* (\w+ ){0,3}(by|from|on|in) (only )?(a single|one|exactly one|the same|the own(er|ing)|its own(er|ing))([- ]\w+)?[- ](go-?routine|thread)\b`,
			`\b(only (one|a single|the)|a single|exactly one)[- ](\w+ )?(go-?routine|thread)\b[^,;]*\b(call|use|invoke|access)\w*`,
			`\bowner[- ]only\b`, `\bonly (by |from )?(the|its) own(er|ing)\b`, `\b(by|from) (the|its) owner\b`, `\b(is|for) single[- ]threaded`, `^(one|single)[- ](go-?routine|thread) only`),
	})
	OneProducer = add(Rule{
		ID: "one-producer", Effect: "one goroutine calls the methods that put",
		Seen: []string{"sync (poolDequeue)", "puzpuzpuz/xsync"},
		Yes:  "Ring is a single-producer queue.", No: "It is twice as fast as an SPSC channel.",
		name: match(`\bsp[sm]c`, `\bswmr\b`, `\bone to (one|many)\b`, `\bsingle (producer|writer)\b`),
		prose: match(`\b(sp[sm]c|swmr)\b`, `\b(single|one|sole|only the|only a)[- ](producer|writer|sender|publisher)`+notALock, `\b(producer|writer)[- ]only\b`, `\bcalled (only )?(from|by) the (producer|writer)\b`,
			`\bnot\b[^;]*\b(multiple|concurrent|several|many) (producers|writers|senders)`),
	})
	OneConsumer = add(Rule{
		ID: "one-consumer", Effect: "one goroutine calls the methods that take",
		Seen: []string{"rs/zerolog/diode/internal/diodes", "puzpuzpuz/xsync"},
		Yes:  "Queue is an MPSC list.", No: "It costs one more step than an MPSC list would.",
		name: match(`\b[sm]psc`, `\b(one|many) to one\b`, `\bsingle (consumer|reader)\b`),
		prose: match(`\b[sm]psc\b`, `\b(single|one|sole|only the|only a)[- ](consumer|reader|receiver)`+notALock, `\b(consumer|reader)[- ]only\b`, `\bcalled (only )?(from|by) the (consumer|reader)\b`,
			`\bnot\b[^;]*\b(multiple|concurrent|several|many) (consumers|readers|receivers)`),
	})
	Puts = add(Rule{
		ID: "puts", Effect: "the method is a producer's",
		Seen: []string{"yireyun/go-queue", "Workiva/go-datastructures/queue"},
		Yes:  "TryEnqueue", No: "Compute",
		name:  match(`\b(push|put|puts|enqueue|enq|offer|add|send|write|set|publish|produce|insert|store|append|submit|post|emit|reserve|commit)\b`),
		prose: match(`\b(produc\w+|writ(es?|ing|ers?)|enqueu\w+|push(es|ing)?|send\w*|publish\w*)\b`),
	})
	Takes = add(Rule{
		ID: "takes", Effect: "the method is a consumer's",
		Seen: []string{"yireyun/go-queue", "openziti/foundation/sequencer"},
		Yes:  "TryNext", No: "Populate",
		name:  match(`\b(pop|get|gets|dequeue|deq|poll|take|recv|receive|read|next|consume|peek|front|drain|remove|steal|flush|fetch)\b`),
		prose: match(`\b(consum\w+|read(s|ing|ers?)?|dequeu\w+|pop(s|ping)?|receiv\w+|drain\w*)\b`),
	})
	Steals = add(Rule{
		ID: "steals", Effect: "one goroutine, the owner, calls the other methods that put or take",
		Seen: []string{"runtime"},
		Yes:  "StealHalf", No: "Stealthy",
		name: match(`\bsteal\b`),
	})
	LockHeld = add(Rule{
		ID: "lock-held", Effect: "its callers hold a lock, so their calls do not overlap",
		Seen: []string{"nats-io/nats-server/server", "grpc/grpc-go/internal/idle"},
		Yes:  "The caller must hold mu.", No: "The caller must not hold mu.",
		name: match(`^(\w+ )+locked$`),
		prose: match(`\b(must|should) (already )?hold\b`, `(lock|mutex|mu)\b[^;,]* (must|should) (already )?be (held|locked|acquired)`,
			`\b(called|assumes?|requires?|expects?)\b[^;,]*((lock|mutex|mu)\b (\w+ ){0,3}(held|locked)|(holds?|holding|under) (the |a )?[\w.]*(lock|mutex|mu)\b)`, `^lock (is )?held`),
	})
	SetsUp = add(Rule{
		ID: "sets-up", Effect: "the method comes before all others",
		Seen: []string{"cloudwego/netpoll", "redis/go-redis/internal/pool"},
		Yes:  "It must be called before the first Get.", No: "It may be called at any time.",
		name:  match(`^on (subscribe|start|open|init)$`),
		prose: match(`(must|should|only|to) (only )?be (called|set|used|invoked)[^;]* (before|prior to|during (init|set|start|construct))`, `\bcall (it |this )?(only )?before\b`, `before (the )?first use`, `before (any|all) other`),
	})
	Configures = add(Rule{
		ID: "configures", Effect: "a setter that assigns a field with no lock or CAS runs alone",
		Seen: []string{"cornelk/hashmap", "redis/go-redis/internal/pool"},
		Yes:  "SetHasher", No: "Settle",
		name: match(`^(set|with|use|enable|disable|register|configure|on|clear|reset|init)\b`),
	})
	Resets = add(Rule{
		ID: "resets", Effect: "with no CAS and no result, the method runs alone",
		Seen: []string{"puzpuzpuz/xsync", "cockroachdb/pebble/internal/arenaskl"},
		Yes:  "Reset", No: "Preset",
		name: match(`^(reset|reinit|init|reboot)\b`),
	})
	Once = add(Rule{
		ID: "once", Effect: "the method is called at most once",
		Seen: []string{"grpc/grpc-go/internal/transport", "nats-io/nats-server/server"},
		Yes:  "Start must be called only once.", No: "It runs the hook once.",
		prose: match(`(must|should|may|can)( only)? be (only )?called (only |exactly |at most )?once`, `(not|never) be called (more than once|twice)`, `call (it )?(only|exactly|at most) once`),
	})
	Closes = add(Rule{
		ID: "closes", Effect: "a method that ignores what this one sets is not called beside or after it",
		Seen: []string{"Workiva/go-datastructures/queue", "openziti/foundation/sequencer"},
		Yes:  "Shutdown", No: "Closest",
		name: match(`^(retire|close|abort|terminate|destroy|dispose|drop|discard|evict|kill|shutdown|stop|finish|invalidate|expire|abandon|cancel)\b`),
	})
	Last = add(Rule{
		ID: "last", Effect: "no call follows the method",
		Seen: []string{"cockroachdb/pebble", "cloudwego/netpoll"},
		Yes:  "The queue must not be used after Close.", No: "After Close, Put returns false.",
		prose: match(`(\bnot|n't|\bnever|cannot|no longer)[^;,]*\b(used?|called)\b[^;,]*\bafter`, `\bafter\b[^;]*(must not|should not|cannot|can no longer|may not) be (used|called)`, `\bno (other |further )?(methods?|calls?)[^;,]*\bafter`),
	})
	ForTests = add(Rule{
		ID: "for-tests", Effect: "the function builds nothing, and runs alone",
		Seen: []string{"grpc/grpc-go/internal/idle", "redis/go-redis/maintnotifications"},
		Yes:  "It is only used in tests.", No: "It tests the flag.",
		name:  match(`\bfor test(s|ing)?\b`, `^test(ing)?( only)?\b.`, `\b(fake|mock)\b`),
		prose: match(`\b(used?|only|meant|intended|exposed|exported|useful|provided|exists?) (\w+ )?(in|for|by|during) (unit )?(tests?|testing)\b`, `\b(start|end) of (the|a|each) test\b`),
	})
)
