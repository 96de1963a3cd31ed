// Package layoutcache keeps go-graphviz from ending the program before it starts.
//
// That library's init compiles Graphviz and caches the machine code in
// $TMPDIR/go-graphviz. It panics if the disk is full or the cache is another
// user's, and would run whatever that user put there. So while packages are
// initialised, TMPDIR names a private folder that has room, or else nothing that
// can be used, in which case the library does without a cache.
//
// The language initialises the first package, by import path, whose imports are
// ready. This one imports only what wazero does and sorts before it, and
// go-graphviz has to wait for wazero.
package layoutcache

// Restore gives TMPDIR its own value back. Call it first in main.
func Restore() { restore() }

var restore = func() {}
