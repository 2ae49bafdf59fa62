package arrowio_test

import (
	"fmt"
	"log"

	"github.com/meanwatch/meanwatch/arrowio"
)

func Example() {
	message, err := arrowio.AppendVisits(nil, []arrowio.Row{
		{Subject: "pump-7", Time: 12, Profile: []float64{0.5, 0.75, 0.25}},
		{Subject: "pump-9", Time: 14},
	})
	if err != nil {
		log.Fatal(err)
	}
	rows, err := arrowio.NewVisitDecoder(arrowio.Limits{}, nil).Decode(message)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(rows[0].Subject, rows[0].Time, rows[0].Profile)
	fmt.Println(rows[1].Subject, rows[1].Problem)
	// Output:
	// pump-7 12 [0.5 0.75 0.25]
	// pump-9 profile: it is missing or empty; to remove a visit, set op to retract
}

type reading struct {
	Sensor string    `json:"sensor"`
	Values []float64 `json:"values"`
}

func (reading) Kind() string { return "readings" }

func ExampleEncode() {
	message, err := arrowio.Encode(reading{"inlet", []float64{1, 2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(arrowio.Decode[reading](message))
	// Output: [{inlet [1 2]}] <nil>
}
