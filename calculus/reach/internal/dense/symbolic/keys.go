package symbolic

import (
	"github.com/pccps/pccps/calculus/internal/exact"
	"github.com/pccps/pccps/calculus/internal/rules"
)

// keys names places. In a key, a symbolic value is spelled as a name that the model does not have.
type keys struct {
	codec  rules.Codec
	names  map[termKey]exact.Value
	shadow rules.Concrete
	buffer []byte
}

type termKey struct {
	of       *unknown
	function string
}

func (k *keys) spell(v value) exact.Value {
	if v.term == nil {
		return v.constant
	}
	key := termKey{v.of, v.key("")}
	if v.depends(grid) { // each exploration has an unknown of its own for it
		key.of = nil
	}
	if _, known := k.names[key]; !known {
		k.names[key] = exact.NewName(-1-len(k.names), "")
	}
	return k.names[key]
}

func (k *keys) of(at stage, s *state, variable int) string {
	key := exact.Append(exact.Append(append(k.buffer[:0], byte(at)), exact.Bool(s.Broken)), exact.Bool(s.Dead))
	for i, v := range s.Vars {
		if i != variable {
			key = exact.Append(key, k.spell(v))
		}
	}
	k.shadow.Threads = k.shadow.Threads[:0]
	for _, t := range s.Threads {
		shadow := k.shadow.AddThread(k.codec.System, t.At, t.Scopes)
		for _, slot := range t.At.Live {
			shadow.Locals[slot] = k.spell(t.Locals[slot])
		}
	}
	k.buffer = k.codec.AppendThreads(key, &k.shadow)
	return string(k.buffer)
}
