// Package byname has a hash table for what is kept about each of very many subjects.
//
// It differs from Go's map in one thing: it can load the memory of many names ahead of their use. In a table that
// does not fit the processor's caches, a lookup spends most of its time waiting, since each of its reads gives the
// address of the next. [Map.Prefetch] takes each step for many names in a row, so the processor waits for them all at once.
package byname

import (
	"hash/maphash"
	"iter"
	"runtime"
)

// Group is how many names [Map.Prefetch] takes. So few are still in the nearest cache when they are used.
const Group = 32

// Map holds a value for each name. Its zero value is empty.
//
// It uses linear probing. Its invariant is that no empty slot lies between the slot that a name's hash picks and the one that holds it.
type Map[V any] struct {
	slots []slot[V] // Their number is zero or a power of two, and at least a quarter of them are empty.
	count int
	// seed is the map's own. With a shared one, copying a map in the order of its slots would crowd the first slots of the copy.
	seed maphash.Seed
}

type slot[V any] struct {
	hash  uint64 // zero if the slot is empty
	name  string
	value V
}

// hashOf is never zero. There must be slots.
func (m *Map[V]) hashOf(name string) uint64 { return maphash.String(m.seed, name) | 1<<63 }

// wrap returns a number modulo that of the slots.
func (m *Map[V]) wrap(number uint64) uint64 { return number & uint64(len(m.slots)-1) }

// find returns the place of a name's slot, or of the empty one where it would go. There must be slots.
func (m *Map[V]) find(hash uint64, name string) uint64 {
	for i := m.wrap(hash); ; i = m.wrap(i + 1) {
		if s := &m.slots[i]; s.hash == 0 || s.hash == hash && s.name == name {
			return i
		}
	}
}

// Len returns the number of names.
func (m *Map[V]) Len() int { return m.count }

// Get returns a name's value, or the zero value if the name is not there.
func (m *Map[V]) Get(name string) (value V) {
	if m.count == 0 {
		return value
	}
	return m.slots[m.find(m.hashOf(name), name)].value
}

// Place returns where a name's value is kept, and adds the name with the zero value if it is not there.
// The pointer is valid until the next call of Place or Delete.
func (m *Map[V]) Place(name string) *V {
	if 4*(m.count+1) > 3*len(m.slots) {
		m.grow()
	}
	hash := m.hashOf(name)
	s := &m.slots[m.find(hash, name)]
	if s.hash == 0 {
		s.hash, s.name = hash, name
		m.count++
	}
	return &s.value
}

func (m *Map[V]) grow() {
	old := m.slots
	if old == nil {
		m.seed = maphash.MakeSeed()
	}
	m.slots = make([]slot[V], max(4, 2*len(old)))
	for _, s := range old {
		if s.hash != 0 {
			m.slots[m.find(s.hash, s.name)] = s
		}
	}
}

// Delete removes a name, if it is there.
func (m *Map[V]) Delete(name string) {
	if m.count == 0 {
		return
	}
	gap := m.find(m.hashOf(name), name)
	if m.slots[gap].hash == 0 {
		return
	}
	// A later name moves back into the gap if that lies between the slot that its hash picks and the one that holds it.
	for i := m.wrap(gap + 1); m.slots[i].hash != 0; i = m.wrap(i + 1) {
		if m.wrap(i-m.slots[i].hash) >= m.wrap(i-gap) {
			m.slots[gap], gap = m.slots[i], i
		}
	}
	m.slots[gap] = slot[V]{}
	m.count--
}

// Values yields all values, in no particular order. Place and Delete must not be called meanwhile.
func (m *Map[V]) Values() iter.Seq[V] {
	return func(yield func(V) bool) {
		for i := range m.slots {
			if m.slots[i].hash != 0 && !yield(m.slots[i].value) {
				return
			}
		}
	}
}

// Prefetch loads what looking up the first [Group] of the names will read. It returns their values, so that
// the caller can load what those point to. It compares only hashes, so the values are good for nothing else.
func (m *Map[V]) Prefetch(names []string) (values [Group]V) {
	if m.count == 0 {
		return values
	}
	hashes := make([]uint64, 0, Group)
	for _, name := range names[:min(len(names), Group)] {
		hashes = append(hashes, m.hashOf(name))
	}
	var sum uint64
	for _, hash := range hashes {
		sum += m.slots[m.wrap(hash)].hash + m.slots[m.wrap(hash+2)].hash // A name is seldom further from its first slot.
	}
	var stored [Group]string
	for n, hash := range hashes {
		i := m.wrap(hash)
		for m.slots[i].hash != 0 && m.slots[i].hash != hash {
			i = m.wrap(i + 1)
		}
		stored[n], values[n] = m.slots[i].name, m.slots[i].value
	}
	for _, name := range &stored {
		if name != "" {
			sum += uint64(name[0])
		}
	}
	runtime.KeepAlive(sum) // The compiler would leave out reads whose results are not used.
	return values
}
