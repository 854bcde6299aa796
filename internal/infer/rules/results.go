package rules

// Rules on what a call may return, and on the damage that an author accepts.
var (
	MayFail = add(Rule{
		ID: "may-fail", Effect: "the method may fail with no effect",
		Seen: []string{"puzpuzpuz/xsync", "bytedance/gopkg/lang/syncx"},
		Yes:  "Poll returns false under contention.", No: "Take never fails spuriously.",
		name: match(`^(try|maybe)\b`, `^[rw] try\b`, `\bweak\b`),
		prose: match(`spurious`, `\b(may|can|might) (also |sometimes )?(fail|give up|choose to ignore)`, `gives? up($|[.,;:)]| (if|when|after|on|and|or|rather|instead|at|immediately|under|without|as|once|with|early|in|should|quickly)\b)`,
			`best.effort`, `(single|one) attempt`, `does not retry`, `without retrying`,
			`\b(skip\w*|nothing|false|no-?op|immediately|at once)\b[^;]*\banother\b[^;]*\b(running|in progress|under ?way|in flight)`,
			`\banother\b[^;]*\b(running|in progress|under ?way|in flight)\b[^;]*\b(skip\w*|nothing|false|no-?op|immediately|at once)`,
			`(fail|false|nil|error|err\w+)[^;]*\b(contention|contended|los(es?|t|ing) (a|the) race|interfere)`, `\b(contention|contended|los(es?|t) (a|the) race)\b[^;]*(fail|false|nil|error)`),
	})
	LostRace = add(Rule{
		ID: "lost-race", Effect: "a method that returns this constant or error may fail with no effect",
		Seen: []string{"maypok86/otter/internal/lossy"},
		Yes:  "ErrBusy", No: "ErrFull",
		name: match(`^(err |status |result )?(failed|contended|contention|busy|retry|try again|again|conflict|aborted)$`),
	})
	Aggregate = add(Rule{
		ID: "aggregate", Effect: "a method that changes nothing must be right only when no other call is running",
		Seen: []string{"golang-design/lockfree", "bytedance/gopkg/collection/skipmap"},
		Yes:  "Len", No: "Load",
		name: match(`^(get |approx |approximate |estimated )?(len|length|size|count|quantity|range|snapshot|stats|statistics|metrics|keys|values|items|entries|all|each|for each|walk|visit|iter|iterate|iterator|dump|to \w+ map|to (map|slice|list|array)|string|go string|format|marshal \w+|collect|clone|copy|results?|summary|report|(is )?(empty|full))( relaxed)?$`),
		prose: match(`\b(is|are|an|only|be) (\w+ )?(approximat|estimate)`, `\bthe (approximate|estimated)\b`, `may be (stale|out of date|inaccurate|inconsistent|outdated)`, `\bnot (an? )?(atomic|consistent|exact|accurate|precise|linearizable)`,
			`(n't|\bnot) (necessarily )?(correspond|reflect|include)`, `best.effort`, `\bracy`, `only a hint`, `(eventually|weakly).consistent`),
	})
	Statistic = add(Rule{
		ID: "statistic", Effect: "a figure on how the calls went, or on the structure's shape, is not compared",
		Seen: []string{"puzpuzpuz/xsync", "cockroachdb/pebble/internal/arenaskl"},
		Yes:  "Retries", No: "Total",
		name: match(`retr(y|ies)`, `contention`, `contended`, `collision`, `conflict`, `\bspins?\b`, `attempt`, `back ?off`, `cas ?(fail|miss)`, `failed cas`, `\b(hits|misses)\b`,
			`^(get )?(stats|statistics|metrics|height|(max|highest|top) level)$`),
		prose: match(`\bbytes\b[^;]*\b(allocated|used|in use)\b`, `\bmem(ory)? (use|used|usage|size|footprint|consum)`),
	})
	Approximate = add(Rule{
		ID: "approximate", Effect: "a wrong number or answer is a note, but not a doubled item",
		Seen: []string{"uber-go/zap/zapcore", "rs/zerolog"},
		Yes:  "Its counts are approximate.", No: "It is approximately twice as fast.",
		name: match(`\b(sampler|sampling|approx|approximate|sloppy|sketch|bloom|hyper log log)\b`),
		prose: match(`\b(is|are) (only |just )?(an? |the )?(approximate|approximation|estimates?|probabilistic|hints?|heuristic|advisory|bloom filter|count.min|(\w+ )?sampler)\b`, `^\w+ (only )?(suggests|estimates|approximates)\b`,
			`concurrent[^;]*\bboth (\w+ )?(may|might|can) (return|succeed|report)`, `\b(may|can|might) (\w+ly |sometimes )?(overcount|undercount)`),
	})
	Lossy = add(Rule{
		ID: "lossy", Effect: "a lost item or update is a note, but not a doubled one",
		Seen: []string{"rs/zerolog/diode/internal/diodes", "grpc/grpc-go/internal/profiling/buffer"},
		Yes:  "When full, it overwrites the oldest entry.", No: "It never drops an item.",
		name: match(`\b(lossy|overwriting)\b`),
		prose: match(`\blossy\b`, `\bis (an? )?best.effort`, `(overwrit\w+|(writes?|wrote|written) over) (the )?(old|unread|earlie|entries|data)`, `\bwriter[^;]* (wrote|writes) over`, `\b(oldest|unread|old) [\w ]*overwritten`,
			`\b(may|can|might) (\w+ly |sometimes )?(be (dropped|lost)|(drop|lose) (\w+ ){0,2}(items?|entries|entry|updates?|events?|values?|samples?|messages?|data|writes?|elements?|records?|counts?))\b`,
			`\b(not|no) guarantee[^;]*\b(deliver|retain|kept|recorded)`),
	})
	SoftLimit = add(Rule{
		ID: "soft-limit", Effect: "a limit that is passed after a stale check is a note",
		Seen: []string{"valyala/fasthttp", "grpc/grpc-go/internal/transport"},
		Yes:  "It enforces a soft limit.", No: "The limit is never exceeded.",
		prose: match(`\bsoft (limit|cap|bound)`, `\b(keeps?|limits?|caps?|bounds?|holds?) [\w ]*\bto (about|roughly|around|approximately)\b`, `\b(may|can|might) (\w+ly |sometimes )?(overshoot|exceed|be (\w+ly )?exceeded)`),
	})
	AnyOrder = add(Rule{
		ID: "any-order", Effect: "items or callbacks out of order are a note, but not a lost or doubled one",
		Seen: []string{"grpc/grpc-go/internal/profiling/buffer", "cockroachdb/pebble"},
		Yes:  "Steal takes tasks in no particular order.", No: "Items leave in order.",
		prose: match(`\bin (any|no (particular|set|fixed|specific|defined)|(an )?(arbitrary|random|unspecified)) order`, `\border is (not |un)(specified|defined)`, `\b(not|no) guarantee[^;]*\border`),
	})
	Admitted = add(Rule{
		ID: "admitted", Effect: "in a comment at a store: the damage that this store does is a note",
		Seen: []string{"redis/go-redis"},
		Yes:  "This can lose a few hits.", No: "This records the peak.",
		prose: match(`\b(may|might|can|could|need) ?not be (\w+ )?(accurate|exact|precise)`, `\b(is|are|be) (\w+ )?(inaccurate|imprecise|inexact)`,
			`\b(can|may|might) (\w+ )?(lose|drop|wipe|miss|overcount|undercount) (a few|some)\b`, `\bnot worth a (lock|mutex)`, `\b(benign|harmless) race`,
			`\b(deliberately|intentionally|knowingly) (racy|lossy|not atomic|non-atomic)`, `\b(is|are) racy,? but`, `\b(lose|lost|losing|miss|missed|missing|race|racy)\b[^.]*\b(is|are) (ok|okay|fine|acceptable|tolerable|harmless|benign)`),
	})
	Progress = add(Rule{
		ID: "progress", Effect: "unless it is hedged, the object or method claims that class",
		Seen: []string{"golang-design/lockfree", "Workiva/go-datastructures/trie/ctrie"},
		Yes:  "Stack is a lock-free stack.", No: "It is simpler than a lock-free stack.",
		name: match(`\b(lock|wait) ?free\b`), prose: match(`\b(lock|wait)[- ]?free\b`),
	})
)
