// Package jsontree parses JSON as logs hold it: among other text, cut off, or too large to keep whole.
//
// Unlike encoding/json, it returns what came before an error, says on which line each value starts,
// and hands over the elements of a long array as it goes.
package jsontree

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// The limits of a Parser.
const (
	MaxDepth  = 200
	MaxString = 16 << 20
	MaxSize   = 256 << 20 // of a tree in memory

	valueSize = 80
	spillSize = 1 << 20
)

// The errors of Parse.
var (
	ErrSyntax     = errors.New("the JSON is not valid")
	ErrUnfinished = errors.New("the JSON is cut off")
	ErrDepth      = fmt.Errorf("the JSON is nested more than %d deep", MaxDepth)
	ErrSize       = fmt.Errorf("a JSON object takes more than %d MiB, or a string more than %d MiB", MaxSize>>20, MaxString>>20)
)

// A Kind is one of JSON's types.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Bool
	Number
	String
	Array
	Object
)

// A Value is a JSON value.
type Value struct {
	Kind   Kind
	Broken bool // an array or object whose end was not reached
	Line   int
	Key    string // in the object that holds it
	Text   string // of a string, or the spelling of a number or a bool
	Items  []Value
}

// Get returns the member of an object that has a key. If there is none, the result's kind is Null.
func (v *Value) Get(key string) Value {
	for i := len(v.Items) - 1; i >= 0; i-- {
		if v.Items[i].Key == key {
			return v.Items[i]
		}
	}
	return Value{}
}

// Has reports whether an object has members with all the keys.
func (v *Value) Has(keys ...string) bool {
	for _, key := range keys {
		if v.Get(key).Kind == Null {
			return false
		}
	}
	return true
}

// A Parser reads one value.
type Parser struct {
	*Input
	// Spill, if set, is offered an array that has grown large, after the values that hold it.
	// If it returns true, the elements so far are dropped.
	Spill func(path []*Value) bool
	// Unsure counts the bytes before Rest that Parse took for a string just before an error.
	// Where one text was cut off and another follows, that one starts in them.
	Unsure int

	path []*Value
	size int
}

// Parse takes a value from the input. After an error it returns the part that it has, and the input is at the fault.
func (p *Parser) Parse() (v Value, err error) {
	err = p.value(&v)
	return v, err
}

// peek returns the next byte that is not white space.
func (p *Parser) peek() (byte, error) {
	for {
		for ; p.next < len(p.data); p.next++ {
			switch c := p.data[p.next]; c {
			case '\n':
				p.Line++
			case ' ', '\t', '\r':
			default:
				return c, nil
			}
			p.Unsure = 0
		}
		if !p.More() {
			return 0, ErrUnfinished
		}
	}
}

func (p *Parser) value(v *Value) error {
	c, err := p.peek()
	if err != nil {
		return err
	}
	v.Line, p.Unsure = p.Line, 0
	switch c {
	case '{':
		err = p.container(v, Object, '}')
	case '[':
		err = p.container(v, Array, ']')
	case '"':
		if v.Text, err = p.string(); err == nil {
			v.Kind = String
		}
	default:
		err = p.literal(v)
	}
	if p.size += valueSize + len(v.Key) + len(v.Text); err == nil && p.size > MaxSize {
		return ErrSize
	}
	return err
}

func (p *Parser) container(v *Value, kind Kind, closing byte) error {
	if v.Kind, v.Broken = kind, true; len(p.path) == MaxDepth {
		return ErrDepth
	}
	p.next++
	p.path = append(p.path, v)
	defer func() { p.path = p.path[:len(p.path)-1] }()
	for before, separated := p.size, true; ; {
		c, err := p.peek()
		switch {
		case err != nil:
			return err
		case c == closing: // also after a comma, which an edit by hand leaves
			p.next, p.Unsure, v.Broken = p.next+1, 0, false
			return nil
		case c == ',' && !separated:
			p.next, p.Unsure, separated = p.next+1, 0, true
			continue
		case !separated:
			return ErrSyntax
		}
		if err := p.item(v); err != nil {
			return err
		}
		separated = false
		if kind == Array && p.size-before > spillSize && p.Spill != nil && p.Spill(p.path) {
			v.Items, p.size = nil, before
		}
	}
}

func (p *Parser) item(parent *Value) (err error) {
	var key string
	if parent.Kind == Object {
		if key, err = p.string(); err != nil {
			return err
		}
		if c, err := p.peek(); err != nil {
			return err
		} else if c != ':' {
			return ErrSyntax
		}
		p.next, p.Unsure = p.next+1, 0
	}
	parent.Items = append(parent.Items, Value{Key: key})
	return p.value(&parent.Items[len(parent.Items)-1])
}

func (p *Parser) string() (string, error) {
	if p.Rest()[0] != '"' {
		return "", ErrSyntax
	}
	for end := 1; ; {
		for rest := p.Rest(); end < len(rest); end++ {
			switch rest[end] {
			case '\n':
				return "", ErrSyntax
			case '\\':
				if end+1 == len(rest) || rest[end+1] != '\n' {
					end++
				}
			case '"':
				if end-1 > MaxString {
					return "", ErrSize
				}
				p.next, p.Unsure = p.next+end+1, end
				return Unescape(string(rest[1:end])), nil
			}
		}
		if end-1 > MaxString {
			return "", ErrSize
		} else if !p.More() {
			return "", ErrSyntax
		}
	}
}

func (p *Parser) literal(v *Value) error {
	const longest = 64
	end := 0
	for end < longest && (end < len(p.Rest()) || p.More()) && strings.IndexByte(",]} \t\r\n{[\"", p.Rest()[end]) < 0 {
		end++
	}
	switch v.Text = string(p.Rest()[:end]); v.Text {
	case "null":
		v.Text = ""
	case "true", "false":
		v.Kind = Bool
	default:
		if _, err := strconv.ParseFloat(v.Text, 64); errors.Is(err, strconv.ErrSyntax) {
			return ErrSyntax
		}
		v.Kind = Number
	}
	p.next += end
	return nil
}
