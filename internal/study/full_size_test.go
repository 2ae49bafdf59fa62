//go:build slow

package study

func init() { fullSize = true }
