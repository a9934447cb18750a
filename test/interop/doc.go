// Package interop tests ais against other people's code: emulators of the
// clouds, and a second reader of Parquet. It is in a module of its own, so that
// a program which imports the SDK does not come to require them.
package interop
