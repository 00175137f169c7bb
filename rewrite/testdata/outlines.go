package p

type T struct {
	a, b int
	next *T
	list []int
}

func f() int { return 0 }

// want | p.a p.b
func shared(p *T) { p.a++; p.b = p.a }

// want | p.next | p.next.a
func moved(p *T) { p.next = nil; p.next.a = 1 }

// want f() | p.a
func afterTheCall(p *T) { p.a = f() }

// want f() | p.a
func readLate(p *T) (int, int) { return p.a, f() }

// want | p.a f() | p.a
func againAfterACall(p *T) { p.a++; f(); p.a++ }

// want | p.a p.b
func pastAnExit(p *T) {
	if p.a == 0 {
		return
	}
	p.b = 1
}

// want f() | p.a | p.b
func pastAScope(p *T) {
	if p := (&T{a: f()}); p.a == 0 {
		return
	}
	p.b = 1
}

// want | p.next q.a
func throughADefinition(p *T) { q := p.next; q.a++ }

// want | src[i - 1] dst[i] src[i - 1]
func swept(dst, src []int) {
	for i := 1; i < len(dst); i++ {
		dst[i] += src[i-1]
	}
}

// want
func private(n int) []int {
	var list []int
	add := func() { n++ }
	add()
	list = append(list, n)
	list[0]++
	return list
}

// want | n | n
func captured(n int) {
	go func() { n++ }()
	n++
}
