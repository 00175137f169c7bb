package runtime

// These are defined in assembly, or called from there.
var _ = []any{rptAccess, rptRange, rptMap, rptVisit, rptAccessWidePortably, rptCheckPortably, rptSettle}
