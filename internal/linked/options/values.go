package options

// Each parser returns zero if it fails.

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func parseInteger(s string) (n uint64, ok bool) {
	for i := range len(s) {
		digit := uint64(s[i] - '0')
		if !isDigit(s[i]) || n > (1<<64-1-digit)/10 {
			return 0, false
		}
		n = 10*n + digit
	}
	return n, s != ""
}

// leadingNumber reads a number such as 12, .5 or 2e-3, and returns what follows it.
func leadingNumber(s string) (x float64, rest string, ok bool) {
	exponent, point := 0, false
	for ; s != "" && (isDigit(s[0]) || s[0] == '.' && !point); s = s[1:] {
		if s[0] == '.' {
			point = true
			continue
		}
		if x, ok = 10*x+float64(s[0]-'0'), true; point {
			exponent--
		}
	}
	if len(s) > 1 && s[0]|0x20 == 'e' {
		sign, n := 1, 0
		if s = s[1:]; s[0] == '-' {
			sign, s = -1, s[1:]
		} else if s[0] == '+' {
			s = s[1:]
		}
		for ok = ok && s != "" && isDigit(s[0]); s != "" && isDigit(s[0]) && n < 1000; s = s[1:] {
			n = 10*n + int(s[0]-'0')
		}
		exponent += sign * n
	}
	scale := 1.0
	for range max(exponent, -exponent) {
		scale *= 10
	}
	if exponent < 0 {
		x /= scale
	} else {
		x *= scale
	}
	if !ok || !(x < 1<<62) {
		return 0, "", false
	}
	return x, s, true
}

func parseFraction(s string) (float64, bool) {
	switch x, rest, ok := leadingNumber(s); rest {
	case "":
		return x, ok
	case "%":
		return x / 100, ok
	}
	return 0, false
}

func parseCount(s string) (uint64, bool) {
	if x, rest, ok := leadingNumber(s); ok && rest == "" && x == float64(uint64(x)) {
		return uint64(x), true
	}
	return 0, false
}

func parseMeasured(s string) (int64, bool) {
	if s == "measured" {
		return -1, true
	}
	n, ok := parseCount(s)
	return int64(n), ok && n < 1<<32
}

func parseSwitch(s string) (on, ok bool) {
	on = s == "1" || s == "true"
	return on, on || s == "0" || s == "false"
}

func parseSize(s string) (uint64, bool) {
	x, unit, ok := leadingNumber(s)
	switch unit {
	case "", "B":
	case "KiB", "Ki", "K":
		x *= 1 << 10
	case "MiB", "Mi", "M":
		x *= 1 << 20
	case "GiB", "Gi", "G":
		x *= 1 << 30
	case "kB", "KB":
		x *= 1e3
	case "MB":
		x *= 1e6
	case "GB":
		x *= 1e9
	default:
		return 0, false
	}
	return uint64(min(x, 1<<62)), ok
}

func parseDuration(s string) (nanoseconds int64, ok bool) {
	var total float64
	for s != "" {
		var x float64
		x, s, ok = leadingNumber(s)
		n := 0
		for n < len(s) && s[n] >= 'a' {
			n++
		}
		switch s[:n] {
		case "us", "µs":
			total += x * 1e3
		case "ms":
			total += x * 1e6
		case "s":
			total += x * 1e9
		case "m":
			total += x * 60e9
		case "h":
			total += x * 3600e9
		default:
			return 0, false
		}
		s = s[n:]
	}
	return int64(min(total, 1<<62)), ok
}
