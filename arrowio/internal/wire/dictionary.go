package wire

import "sort"

// dictionary holds the values that a column's indices refer to. A stream can extend it with a delta,
// and each delta adds a chunk.
type dictionary struct {
	values *Column   // the first chunk, which also gives the type
	nodes  []*Column // values and its descendants
	chunks []*Column
	ends   []int64 // the number of values up to the end of each chunk
	bytes  int     // what the chunks took from the budget
}

func (d *dictionary) clear() { d.chunks, d.ends, d.bytes = d.chunks[:0], d.ends[:0], 0 }

func (d *dictionary) size() int64 {
	if len(d.ends) == 0 {
		return 0
	}
	return d.ends[len(d.ends)-1]
}

// at returns the chunk that holds a value, and the value's index in that chunk.
func (d *dictionary) at(index int64) (*Column, int) {
	k := sort.Search(len(d.ends), func(k int) bool { return d.ends[k] > index })
	return d.chunks[k], d.chunks[k].Len - int(d.ends[k]-index)
}

// loadDictionary reads a frame that replaces a dictionary or, if it is a delta, extends it.
func (r *Reader) loadDictionary(f frame) error {
	d := r.Schema.dictionaries[f.header.number(dictionaryID, 8, 0)]
	if d == nil {
		return damaged("a dictionary belongs to no column")
	}
	chunk, nodes := d.values, d.nodes
	before := r.budget.left
	isDelta := f.header.number(dictionaryIsDelta, 1, 0) != 0
	if isDelta && len(d.chunks) > 0 {
		if err := r.budget.Spend(len(nodes), columnBytes); err != nil {
			return err
		}
		chunk = chunk.clone()
		nodes = preorder(nil, chunk)
	} else {
		r.dictionaryBytes -= d.bytes
		d.clear()
	}
	if _, err := r.loadBatch(f.header.table(dictionaryData), f.body, nodes); err != nil {
		return err
	}
	d.chunks = append(d.chunks, chunk)
	d.ends = append(d.ends, d.size()+int64(chunk.Len))
	spent := before - r.budget.left
	d.bytes += spent
	r.dictionaryBytes += spent
	return nil
}

// clone returns an empty column of the same type.
func (c *Column) clone() *Column {
	twin := &Column{Name: c.Name, dataType: c.dataType}
	for _, child := range c.Children {
		twin.Children = append(twin.Children, child.clone())
	}
	return twin
}
