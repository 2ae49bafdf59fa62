package source

import (
	"encoding/json"
	"math"
	"strconv"
	"strings"

	"github.com/meanwatch/meanwatch/arrowio"
	"github.com/meanwatch/meanwatch/internal/table/missing"
	"github.com/meanwatch/meanwatch/internal/table/spell"
)

// jsonCell converts a valid JSON value. Anything but null, a number, a string or an array of numbers is kept as its
// JSON text.
func jsonCell(value json.RawMessage, rule *missing.Rule) arrowio.Cell {
	text := string(value)
	switch value[0] {
	case 'n':
		return arrowio.Cell{}
	case '"':
		if json.Unmarshal(value, &text) == nil {
			text = trim(text)
		}
	case '[':
		list, ok := jsonNumbers(value, rule)
		if !ok {
			list, ok = jsonChannels(value, rule)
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

// jsonChannels joins an array of equally long arrays of numbers, one for each channel, into one list.
func jsonChannels(array json.RawMessage, rule *missing.Rule) (joined []float64, ok bool) {
	var channels []json.RawMessage
	if json.Unmarshal(array, &channels) != nil {
		return nil, false
	}
	for i, channel := range channels {
		if channel[0] != '[' {
			return nil, false
		}
		list, ok := jsonNumbers(channel, rule)
		if !ok || len(joined) != i*len(list) {
			return nil, false
		}
		joined = append(joined, list...)
	}
	return joined, true
}

// jsonNumbers reads a valid array whose items are numbers, quoted or not, or missing.
func jsonNumbers(array json.RawMessage, rule *missing.Rule) ([]float64, bool) {
	items, ok := jsonItems(array)
	if !ok {
		return nil, false
	}
	list := make([]float64, len(items))
	for i, item := range items {
		list[i], ok = rule.Read(item)
		if ok {
			continue
		}
		if !spell.Missing(item) {
			return nil, false
		}
		list[i] = math.NaN()
	}
	return list, true
}

// jsonItems returns the text of each item of a valid array, without quotes. It fails on a nested array.
func jsonItems(array json.RawMessage) (items []string, ok bool) {
	inside := strings.TrimSpace(string(array[1 : len(array)-1]))
	if inside == "" || inside[0] == '[' {
		return nil, inside == ""
	}
	if !strings.Contains(inside, `"`) {
		items = strings.Split(inside, ",")
		for i, item := range items {
			items[i] = strings.TrimSpace(item)
		}
		return items, true
	}
	// A quoted item may hold a comma or an escape.
	var values []json.RawMessage
	if json.Unmarshal(array, &values) != nil {
		return nil, false
	}
	for _, value := range values {
		item := string(value)
		if value[0] == '"' && json.Unmarshal(value, &item) != nil {
			return nil, false
		}
		items = append(items, item)
	}
	return items, true
}
