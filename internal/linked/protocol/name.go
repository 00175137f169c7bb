package protocol

// The name of an access is its expression as the user wrote it. Then may come objectMark and the field or variable, and last a [Label].
const objectMark = "\x01"

// Name returns the name of an access, without a label. object may be empty.
func Name(expression, object string) string {
	if object == "" {
		return expression
	}
	return expression + objectMark + object
}

// SplitName undoes [Name].
func SplitName(name string) (expression, object string) {
	for i := range len(name) {
		if name[i] == objectMark[0] {
			return name[:i], name[i+1:]
		}
	}
	return name, ""
}
