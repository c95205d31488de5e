package scratch

import "hash/maphash"

// Rows remembers the row that first had each text, in about 16 bytes whatever its length; a map would take twice that.
// Texts are told apart by 63 bits under a random seed, so of three million, two pass for one once in two million imports.
type Rows struct {
	seed maphash.Seed
	// Growing one shard at a time needs little room to spare.
	shards [256]shard
}

type shard struct {
	digests []uint64
	rows    []int32
	used    int
}

// NewRows returns an empty set.
func NewRows() *Rows { return &Rows{seed: maphash.MakeSeed()} }

func (r *Rows) place(text string) (*shard, uint64) {
	digest := maphash.String(r.seed, text) | 1 // zero marks a free slot
	return &r.shards[digest>>56], digest
}

// Of returns the row that has the text, or zero.
func (r *Rows) Of(text string) int {
	s, digest := r.place(text)
	if s.used == 0 {
		return 0
	}
	return int(s.rows[s.slot(digest)])
}

// Claim gives the text to a row, unless an earlier one has it, which it then returns.
func (r *Rows) Claim(text string, row int) (earlier int) {
	s, digest := r.place(text)
	if 5*s.used >= 4*len(s.digests) {
		s.grow()
	}
	at := s.slot(digest)
	if s.digests[at] == 0 {
		s.digests[at], s.rows[at], s.used = digest, int32(row), s.used+1
		return 0
	}
	return int(s.rows[at])
}

// slot returns where a digest is, or would go.
func (s *shard) slot(digest uint64) int {
	at := int((digest >> 1) % uint64(len(s.digests)))
	for s.digests[at] != 0 && s.digests[at] != digest {
		at = (at + 1) % len(s.digests)
	}
	return at
}

func (s *shard) grow() {
	former, size := *s, len(s.digests)*5/4+8
	s.digests, s.rows = make([]uint64, size), make([]int32, size)
	for i, digest := range former.digests {
		if digest != 0 {
			at := s.slot(digest)
			s.digests[at], s.rows[at] = digest, former.rows[i]
		}
	}
}
