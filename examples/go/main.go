// This program sends each row of a CSV file as one visit, as a sensor would.
//
//	go run ./examples/go 127.0.0.1:9092 meanwatch.fleet.visits visits.csv
//
// The file has a header, and the columns subject, time, and then the profile's values.
package main

import (
	"cmp"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/meanwatch/meanwatch/arrowio"
)

func main() {
	if len(os.Args) != 4 {
		log.Fatal("give the brokers, the topic and a CSV file")
	}
	if err := send(strings.Split(os.Args[1], ","), os.Args[2], os.Args[3]); err != nil {
		log.Fatal(err)
	}
}

func send(brokers []string, topic, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	lines, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return err
	}
	if len(lines) < 2 || len(lines[0]) < 3 {
		return fmt.Errorf("%s needs a header, and rows of a subject, a time and a profile", path)
	}
	messages := make([]kafka.Message, len(lines)-1)
	for i, cells := range lines[1:] {
		messages[i], err = encode(cells)
		if err != nil {
			return fmt.Errorf("%s line %d: %w", path, i+2, err)
		}
	}
	// By default a Writer waits for no acknowledgement, ignores keys, and holds a batch for a second.
	writer := &kafka.Writer{
		Addr: kafka.TCP(brokers...), Topic: topic,
		RequiredAcks: kafka.RequireAll, Balancer: kafka.Murmur2Balancer{}, BatchTimeout: 10 * time.Millisecond,
	}
	return errors.Join(writer.WriteMessages(context.Background(), messages...), writer.Close())
}

// encode returns a visit as a complete Arrow IPC stream, keyed by its subject. NaN is a missing value.
func encode(cells []string) (message kafka.Message, err error) {
	numbers := make([]float64, len(cells)-1)
	for i, cell := range cells[1:] {
		numbers[i], err = strconv.ParseFloat(cmp.Or(cell, "NaN"), 64)
		if err != nil {
			return message, err
		}
	}
	value, err := arrowio.AppendVisits(nil, []arrowio.Row{{Subject: cells[0], Time: numbers[0], Profile: numbers[1:]}})
	return kafka.Message{Key: []byte(cells[0]), Value: value}, err
}
