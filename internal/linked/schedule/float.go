package schedule

// Code that is linked into Go's runtime cannot import package math.

const ln2 = 0.693147180559945309417232121458176568

// logOf returns ln x, for x > 0.
func logOf(x float64) float64 {
	var powers float64
	for ; x > 1.5; x /= 2 {
		powers++
	}
	for ; x < 0.75 && x > 0; x *= 2 {
		powers--
	}
	return powers*ln2 + logOfOnePlus(x-1)
}

// logOfOnePlus returns ln(1+x), accurately also for tiny x.
func logOfOnePlus(x float64) float64 {
	if x > 0.5 || x < -0.25 && x > -1 {
		return logOf(1 + x)
	}
	z := x / (2 + x) // ln(1+x) = 2 artanh z
	var sum float64
	for n := 23.0; n > 0; n -= 2 {
		sum = sum*z*z + 1/n
	}
	return 2 * z * sum
}

// expOf returns e to the power x.
func expOf(x float64) float64 {
	scale := 1.0
	for ; x > ln2; x -= ln2 {
		scale *= 2
	}
	for ; x < -ln2; x += ln2 {
		scale /= 2
	}
	sum := 1.0
	for n := 17.0; n > 0; n-- {
		sum = 1 + sum*x/n
	}
	return scale * sum
}

// roundUp returns the least integer not below x, forgiving the error of a division.
func roundUp(x float64) uint64 {
	return uint64(min(x*(1-1e-12), Never-1)) + 1
}
