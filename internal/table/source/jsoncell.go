package source

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

func jsonCell(value json.RawMessage) arrowio.Cell {
	text := string(value)
	switch value[0] {
	case 'n':
		return arrowio.Cell{}
	case '"':
		if json.Unmarshal(value, &text) == nil {
			text = trim(text)
		}
	case '[':
		list, ok := jsonNumbers(value)
		if !ok {
			list, ok = jsonChannels(value)
		}
		if ok {
			return arrowio.Cell{Kind: arrowio.List, List: list}
		}
	default:
		if number, err := strconv.ParseFloat(text, 64); err == nil {
			return arrowio.Cell{Kind: arrowio.Number, Number: number, Text: text}
		}
	}
	return arrowio.Cell{Kind: arrowio.Text, Text: text}
}

// jsonChannels joins an array of equally long arrays.
func jsonChannels(array json.RawMessage) (joined []float64, ok bool) {
	var channels []json.RawMessage
	if json.Unmarshal(array, &channels) != nil {
		return nil, false
	}
	for i, channel := range channels {
		if channel[0] != '[' {
			return nil, false
		}
		list, ok := jsonNumbers(channel)
		if !ok || len(joined) != i*len(list) {
			return nil, false
		}
		joined = append(joined, list...)
	}
	return joined, true
}

// jsonNumbers reads a valid array whose items are numbers, quoted or not, or missing.
func jsonNumbers(array json.RawMessage) ([]float64, bool) {
	items := string(array[1 : len(array)-1])
	if strings.TrimSpace(items) == "" {
		return nil, true
	}
	list := make([]float64, 0, strings.Count(items, ",")+1)
	for item := range strings.SplitSeq(items, ",") {
		item = strings.TrimSpace(item)
		if unquoted, err := strconv.Unquote(item); err == nil {
			item = unquoted
		}
		number, err := strconv.ParseFloat(item, 64)
		if err != nil {
			if number = math.NaN(); !spell.Missing(item) {
				return nil, false
			}
		}
		list = append(list, number)
	}
	return list, true
}
