// Package compat tests that what a release gave its users still works. It holds only tests.
//
// testdata/releases has a folder for each release, which is written once and never edited.
// The tests compare the checkout with every one of them: an addition passes, and a removal or an
// incompatible change fails. To record a release, run this as root on its commit:
//
//	go test ./internal/testing/compat -record NAME
//
// The files in testdata/input are what the release is given while it is recorded.
//
// The tests see the product as users do, through its exported packages and built programs. Where
// these show too little, they read its source, and find their way there without a package's name.
// The one exception is the list of the liveness metrics.
package compat
