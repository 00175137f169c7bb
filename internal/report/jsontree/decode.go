package jsontree

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rpt/rpt/internal/report/stamp"
)

// Decode stores v in what target points to, by the json tags of its fields. It forgives what log systems do to
// a record: numbers that became floats or strings, lists that became strings, and names or times of their own.
func (v *Value) Decode(target any) error { return v.store(reflect.ValueOf(target).Elem()) }

func (v *Value) store(to reflect.Value) error {
	if v.Kind == Null {
		return nil
	}
	switch target := to.Addr().Interface().(type) {
	case *time.Time:
		*target = stamp.Parse(v.Text).Time
		return nil
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(v.Text))
	}
	switch to.Kind() {
	case reflect.String:
		to.SetString(v.Text)
		return nil
	case reflect.Bool:
		on, _ := strconv.ParseBool(v.Text)
		to.SetBool(on)
		return nil
	case reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		return v.store(to.Elem())
	case reflect.Slice, reflect.Struct, reflect.Map:
		return v.storeItems(to)
	}
	return v.storeNumber(to)
}

func (v *Value) storeNumber(to reflect.Value) error {
	x, err := strconv.ParseFloat(v.Text, 64)
	whole, inexact := strconv.ParseUint(v.Text, 10, 64)
	if inexact != nil {
		whole = uint64(x)
	}
	switch {
	case err != nil || !(x >= 0 && x <= math.MaxUint64):
		return fmt.Errorf("%s is %.40q, not a number from 0 up", v.Key, v.Text)
	case to.CanFloat():
		to.SetFloat(x)
	case x != math.Trunc(x) || to.CanInt() && whole > math.MaxInt:
		return fmt.Errorf("%s is %.40s, not a whole number in range", v.Key, v.Text)
	case to.CanInt():
		to.SetInt(int64(whole))
	default:
		to.SetUint(whole)
	}
	return nil
}

func (v *Value) storeItems(to reflect.Value) error {
	if v.Kind == String {
		if inner, err := (&Parser{Input: Bytes([]byte(v.Text))}).Parse(); err == nil && inner.Kind >= Array {
			inner.Key = v.Key
			return inner.storeItems(to)
		}
	}
	switch {
	case v.Kind < Array, len(v.Items) > 0 && (v.Kind == Array) != (to.Kind() == reflect.Slice): // Lua writes [] as {}
		return fmt.Errorf("%s has the wrong type", v.Key)
	case to.Kind() == reflect.Slice:
		to.Set(reflect.MakeSlice(to.Type(), len(v.Items), len(v.Items)))
		for i := range v.Items {
			if err := v.Items[i].store(to.Index(i)); err != nil {
				return err
			}
		}
		return nil
	case to.Kind() == reflect.Map:
		to.Set(reflect.MakeMap(to.Type()))
		for i := range v.Items {
			value := reflect.New(to.Type().Elem()).Elem()
			if err := v.Items[i].store(value); err != nil {
				return err
			}
			to.SetMapIndex(reflect.ValueOf(v.Items[i].Key), value)
		}
		return nil
	}
	fields := fieldsOf(to.Type())
	for i := range v.Items {
		if index, ok := fields[v.Items[i].Key]; ok {
			if err := v.Items[i].store(to.FieldByIndex(index)); err != nil {
				return err
			}
		}
	}
	return nil
}

var fieldCache sync.Map // from a struct's type to the result of fieldsOf

// fieldsOf returns the indexes of a struct's fields, by their keys.
func fieldsOf(t reflect.Type) map[string][]int {
	if fields, ok := fieldCache.Load(t); ok {
		return fields.(map[string][]int)
	}
	fields := map[string][]int{}
	for _, field := range reflect.VisibleFields(t) {
		if key, _, _ := strings.Cut(field.Tag.Get("json"), ","); key != "" && key != "-" {
			fields[key] = field.Index
		}
	}
	fieldCache.Store(t, fields)
	return fields
}
