package kernel

// isa is the widest instruction set in use.
type isa int

const (
	portable isa = iota
	avx2
	avx512
)
