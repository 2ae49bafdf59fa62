// Package integration tests the three programs as real processes against a real broker: the
// embedded one, or Apache Kafka with MEANWATCH_TEST_KAFKA=apache.
//
// The files named harness_*_test.go hold what the tests share. Tests that take long, or need more
// than Go, have the build tag slow. docs/guarantees.md says how to make the fault test longer.
//
// The files named release_*_test.go check that all that an earlier release offered is still there.
package integration
