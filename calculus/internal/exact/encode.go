package exact

import (
	"encoding/binary"
	"math/big"
)

// Append adds v to key. Equal values give equal bytes.
func Append(key []byte, v Value) []byte {
	if v = v.Reduced(); v.d != tagBig {
		key = binary.AppendVarint(binary.AppendVarint(key, v.d), v.n)
		for i := 0; v.d == tagVector && i < len(v.ext.elements); i++ {
			key = Append(key, v.ext.elements[i])
		}
		return key
	}
	r := v.ext.rat
	key = binary.AppendVarint(binary.AppendVarint(key, tagBig), int64(r.Sign()))
	for _, part := range [][]byte{r.Num().Bytes(), r.Denom().Bytes()} {
		key = append(binary.AppendUvarint(key, uint64(len(part))), part...)
	}
	return key
}

// Read undoes Append, for a value that is no vector, and returns the rest of key. names lists the model's names by number.
func Read(key []byte, names []Value) (Value, []byte) {
	d, used := binary.Varint(key)
	n, more := binary.Varint(key[used:])
	key = key[used+more:]
	switch d {
	case tagName:
		return names[n], key
	case tagBig:
		var parts [2]big.Int
		for i := range parts {
			size, used := binary.Uvarint(key)
			parts[i].SetBytes(key[used:][:size])
			key = key[used:][size:]
		}
		return fromCoprime(parts[0].Mul(&parts[0], big.NewInt(n)), &parts[1]), key
	}
	return Value{n: n, d: d}, key
}
