package settings

import (
	"github.com/meanwatch/meanwatch/internal/monitor/hypotheses"
	"github.com/meanwatch/meanwatch/sufficient/estimate"
)

// term is a word that a setting accepts, with the sentence that explains it in the reference.
type term struct{ word, meaning string }

// vocabularies holds the lists of words that are defined beside their code. A setting chooses one with
// the tag vocabulary, in place of the tag words.
var vocabularies = map[string][]term{"estimators": estimatorTerms(), "hypotheses": hypothesisTerms()}

func estimatorTerms() (terms []term) {
	for _, d := range estimate.Definitions() {
		terms = append(terms, term{string(d.Method), d.Advice})
	}
	return terms
}

func hypothesisTerms() (terms []term) {
	for _, d := range hypotheses.All {
		terms = append(terms, term{string(d.Hypothesis), d.Question})
	}
	return terms
}
