package schedule

// A Random is the state of a SplitMix64 generator. Any value is a seed.
type Random uint64

// Uniform returns a number in (0, 1].
func (r *Random) Uniform() float64 {
	*r += 0x9e3779b97f4a7c15
	x := uint64(*r)
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	x ^= x >> 31
	return float64(x>>11+1) / (1 << 53)
}
