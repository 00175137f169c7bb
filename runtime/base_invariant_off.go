//go:build !rptinvariants

package runtime

const checksInvariants = false
