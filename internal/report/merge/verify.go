package merge

import (
	"cmp"
	"maps"
	"slices"

	"github.com/rpt/rpt/internal/linked/focus"
	"github.com/rpt/rpt/internal/report/schema"
)

// maxMeetings bounds the pairs of places that are counted.
const maxMeetings = 10_000

type meetings map[[2]string]*schema.Meeting

func (all *meetings) add(list []schema.Meeting) {
	for _, m := range list {
		if len(m.Places) != 2 {
			continue
		}
		key := [2]string{min(m.Places[0], m.Places[1]), max(m.Places[0], m.Places[1])}
		if *all == nil {
			*all = meetings{}
		}
		if (*all)[key] == nil && len(*all) < maxMeetings {
			(*all)[key] = &schema.Meeting{Places: key[:]}
		}
		if sum := (*all)[key]; sum != nil {
			addMeeting(sum, m)
		}
	}
}

func addMeeting(sum *schema.Meeting, m schema.Meeting) {
	sum.Raced, sum.Ordered, sum.Locked, sum.Atomic = sum.Raced+m.Raced, sum.Ordered+m.Ordered, sum.Locked+m.Locked, sum.Atomic+m.Atomic
	sum.Lock = cmp.Or(sum.Lock, m.Lock)
}

func (all meetings) sorted() (list []schema.Meeting) {
	for m := range maps.Values(all) {
		list = append(list, *m)
	}
	slices.SortFunc(list, func(a, b schema.Meeting) int { return slices.Compare(a.Places, b.Places) })
	return list
}

// A Verdict says what some logs show of a known race.
type Verdict string

// The verdicts.
const (
	Races       Verdict = "races"
	Unexercised Verdict = "unexercised"
	Ordered     Verdict = "ordered"
	Guarded     Verdict = "guarded"
)

// A Verification is the verdict on one known race, and what it rests on.
type Verification struct {
	Fingerprint schema.Fingerprint `json:"fingerprint"`
	Verdict     Verdict            `json:"verdict"`
	Title       string             `json:"title"`
	Reported    uint64             `json:"reported"` // occurrences of races from its places
	schema.Meeting
	// Untold says that the race's report does not tell its places exactly, so only races is ever certain.
	Untold bool `json:"untold,omitempty"`
}

// Verify gives each race of known a verdict, by what r shows.
func (r *Report) Verify(known *Report) {
	r.Verified = []Verification{}
	for _, k := range known.Races {
		places := placesOf(k)
		v := Verification{Fingerprint: k.Fingerprint, Title: schema.Title(k.Accesses), Verdict: Unexercised}
		v.Places, v.Untold = []string{}, !tells(k, places)
		for _, p := range places {
			v.Places = append(v.Places, p.String())
		}
		seen := false
		for _, race := range r.Races {
			if isAgain(k, places, race) {
				seen, v.Reported = true, v.Reported+race.Count
			}
		}
		for _, m := range r.Meetings {
			if !v.Untold && covers(m.Places, v.Places) {
				addMeeting(&v.Meeting, m)
			}
		}
		switch {
		case seen || v.Raced > 0:
			v.Verdict = Races
		case v.Ordered > 0:
			v.Verdict = Ordered
		case v.Locked+v.Atomic > 0:
			v.Verdict = Guarded
		}
		r.Verified = append(r.Verified, v)
	}
}

// Worst returns the verdict that decides the exit status.
func (r *Report) Worst() Verdict {
	for _, verdict := range []Verdict{Races, Unexercised, Ordered} {
		if slices.ContainsFunc(r.Verified, func(v Verification) bool { return v.Verdict == verdict }) {
			return verdict
		}
	}
	return Guarded
}

func placesOf(r Race) (places []focus.Place) {
	for _, a := range r.Accesses {
		if p, ok := a.Place(); ok {
			places = append(places, p)
		}
	}
	return places
}

// tells reports whether a meeting of the places is one of the race's own accesses. A crash has only one side.
func tells(r Race, places []focus.Place) bool {
	sides := 2
	if schema.CrashOf(r.Accesses) != "" {
		sides = 1
	}
	return len(places) == sides && !slices.ContainsFunc(places, func(p focus.Place) bool { return p.Expression == "" && p.Callee == "" })
}

// covers reports whether a pair is the wanted one, in either order, or has the one that is wanted.
func covers(pair, wanted []string) bool {
	if len(wanted) == 1 {
		return slices.Contains(pair, wanted[0])
	}
	return len(pair) == 2 && len(wanted) == 2 && (slices.Equal(pair, wanted) || pair[0] == wanted[1] && pair[1] == wanted[0])
}

// isAgain reports whether race is the known one, perhaps under another fingerprint. A fix may have
// changed an expression, so the same field in the same functions counts, and so does a side whose expression is not known.
func isAgain(known Race, places []focus.Place, race Race) bool {
	if race.Fingerprint == known.Fingerprint || slices.Contains(race.Former, known.Fingerprint) {
		return true
	}
	sameField, theirs := known.Object.Field != "" && known.Object.Field == race.Object.Field, placesOf(race)
	same := func(a, b focus.Place) bool {
		vague := a == focus.Place{Function: a.Function} || b == focus.Place{Function: b.Function}
		return a == b || a.Function == b.Function && (sameField || vague)
	}
	switch {
	case len(places) == 2 && len(theirs) == 2:
		return same(places[0], theirs[0]) && same(places[1], theirs[1]) || same(places[0], theirs[1]) && same(places[1], theirs[0])
	case len(places) == 1 && schema.CrashOf(known.Accesses) != "":
		return slices.ContainsFunc(theirs, func(p focus.Place) bool { return same(places[0], p) })
	case len(theirs) == 1 && schema.CrashOf(race.Accesses) != "":
		return slices.ContainsFunc(places, func(p focus.Place) bool { return same(theirs[0], p) })
	}
	return false
}
