//go:build rptinvariants

package runtime

const checksInvariants = true
