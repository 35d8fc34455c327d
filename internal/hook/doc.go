// Package hook carries to catalyst and optimizer what only this module's own packages
// offer them, so that none of it is in the public API.
package hook
