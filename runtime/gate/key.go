package gate

// Hashable reports whether storing under the key in a map would succeed. A lookup fails for the same keys,
// but with other words, so the hook must not let that one's panic through.
func Hashable(key Any) (ok bool) {
	defer func() { ok = recover() == nil }()
	_ = map[Any]struct{}(nil)[key]
	return true
}
