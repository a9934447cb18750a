// Package inventory is the vocabulary that every other package speaks: buckets,
// entries and their properties, messages, jobs, errors and hints, and the contract
// of an engine. It imports nothing of this module.
//
// Package sdk gives other programs its types under aliases, so their exported
// fields and methods are public API. Its functions are not, unless sdk wraps them.
package inventory
