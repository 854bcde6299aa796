package rules

import (
	"slices"
	"strings"
)

// Rules on calls that come in pairs. These alone narrow a search beforehand.
var (
	Lock = add(Rule{
		ID: "lock", Effect: "only the holder unlocks",
		Seen: []string{"panjf2000/ants/pkg/sync", "puzpuzpuz/xsync"},
		Yes:  "RTryLock/RUnlock", No: "Block/Unblock",
		verbs: []Verbs{{"lock", "unlock"}},
		name:  match(`^(try )?(up|down)grade`),
	})
	Permit = add(Rule{
		ID: "permit", Effect: "only a caller that took a permit or reference gives it back",
		Seen: []string{"zeromicro/go-zero/core/syncx", "grpc/grpc-go/internal/grpcsync"},
		Yes:  "Acquire/Release", No: "Add/Sub",
		verbs: []Verbs{
			{"incrementref|increaseref|incrref|incref|addref|retain|acquire|ref|hold", "decrementref|decreaseref|decrref|decref|dropref|removeref|subref|unref|deref|release"},
			{"enter|admit", "exit|leave|release|done"}, {"begin|start", "end|finish|done"}, {"pin", "unpin"}, {"take", "release|return|giveback"}, {"add", "done"},
		},
		name:  match(`^(release|unlock|free|done|unref|unpin|leave|exit)$`),
		prose: match(`\b(between|while|until|after|begun|started|taken|obtained|acquired|successful)\b`),
	})
	Reference = add(Rule{
		ID: "reference", Effect: "on such a type, `Inc` and `Dec` are a pair",
		Seen: []string{"grpc/grpc-go/internal/grpcsync", "cockroachdb/pebble"},
		Yes:  "refCount", No: "prefix",
		verbs: []Verbs{{"increment|incr|inc", "decrement|decr|dec"}},
		name:  match(`\b(un)?ref`),
	})
	Loan = add(Rule{
		ID: "loan", Effect: "any free item may be lent, but none twice, and only its holder gives it back",
		Seen: []string{"funny/slab", "cloudwego/netpoll"},
		Yes:  "Alloc/Free", No: "Get/Set",
		verbs: []Verbs{{"allocate|alloc|obtain|reserve|claim|lease|rent|borrow|checkout|acquire|request", "deallocate|dealloc|free|release|return|recycle|checkin|giveback|unreserve|unclaim|vacate|relinquish|refund"}},
		name:  match(`^(free|release|put|return|recycle|discard|remove|delete|drop|close|destroy|cancel|commit|abort|rollback|retire|evict)`),
	})
	Pool = add(Rule{
		ID: "pool", Effect: "on such a type, `Get` and `Put` are a loan",
		Seen: []string{"bytedance/gopkg/lang/syncx", "apache/cassandra-gocql-driver/internal/streams"},
		Yes:  "IDGenerator", No: "Spooler",
		verbs: []Verbs{{"get|take|next|new|alloc|acquire|pop", "put|give|release|return|free|recycle|push|clear"}},
		name:  match(`(pool|alloc|allocator|free ?list|arena|slab|recycler)( of| \d+)?$`, `\b(generator|bitmap|ids|i ds)$`),
	})
	Handle = add(Rule{
		ID: "handle", Effect: "the second call is given what the first returned",
		Seen: []string{"grpc/grpc-go/internal/grpcsync"},
		Yes:  "Subscribe/Unsubscribe", No: "Load/Store",
		verbs: []Verbs{
			{"get|next|register|subscribe|join", "release|free|return|recycle|unregister|unsubscribe|leave"},
			{"add|insert|push|register|subscribe|schedule", "remove|delete|cancel"},
		},
		prose: match(`(\bnot|\bnever|n't)[^,;]*(re-?use|re-?insert|again|twice)`, `(fresh|new) node`, `only once`),
	})
)

var variantWords = match(`\b(try|must) `, ` (with )?(timeout|context|ctx|deadline|until|for|n|slow|wait|blocking|weak)$`)

// Plain returns the Words of a name without those that only mark a variant, such as Try and Context.
func Plain(name string) string { return variantWords().ReplaceAllString(Words(name), "") }

// Stem returns a name without one of verbs, which must end a word: "r" for RLock.
func Stem(name, verbs string) (string, bool) {
	words := strings.Fields(Plain(name))
	for verb := range strings.SplitSeq(verbs, "|") {
		for end := len(words); end > 0; end-- {
			for start := end - 1; start >= max(0, end-2); start-- {
				prefix, ok := strings.CutSuffix(strings.Join(words[start:end], ""), verb)
				if ok && slices.Contains([]string{"", "r", "w", "rw", "read", "write"}, prefix) {
					return strings.Join(words[:start], "") + prefix + strings.Join(words[end:], ""), true
				}
			}
		}
	}
	return "", false
}
