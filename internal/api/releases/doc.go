// Package releases holds programs that were written against each release, in a test file
// named for its commit. They use only that release's public API, and assert on behaviour.
//
// Such a file is never edited once it is here: if one fails, the library has broken a promise.
// A new release adds a file, which may use the helpers of the earlier ones. To check
// it, copy this folder, less any later files, into that release's tree and run go test.
package releases
