// Package hook carries to package catalyst what only this module's own packages
// offer it, so that none of it is in the public API.
package hook
