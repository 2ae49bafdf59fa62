package changelog

import "github.com/meanwatch/meanwatch/internal/kafka/kafkaio"

// SubjectOf returns the subject of a contribution or of its tombstone, without reading the value.
func SubjectOf(m kafkaio.Message) (subject string, found bool) {
	key, err := parseKey(m.Key)
	return key.Subject, err == nil && key.Kind == Contribution
}
