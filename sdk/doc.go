// Package sdk holds the types of native bucket inventories, the [Engine]
// contract, and [Client], the engine that is an AIStore cluster. Package
// sdk/local has the engine that runs in this process.
//
// Start with [ParseURI], create an inventory with [Engine.CreateNBI] and
// [WaitJob], and read it with [Entries], [ListPage] or [Engine.Pages].
//
// Object names are opaque bytes in byte order. A listing that ends without an
// error is exact; one that cannot be ends with [ErrIncomplete] or [ErrCorrupt].
package sdk
