package main

import (
	"fmt"
	"maps"
)

// hiddenPrefix is announced by hand, and every list of the steady neighbor's export rules rejects it.
const hiddenPrefix = "10.246.0.0/24"

func exportRules(variant int) string {
	rejected := [][]string{{hiddenPrefix}, {"10.246.0.0/16 le 24"}, {"10.248.0.0/24", hiddenPrefix}}[variant]
	var rules string
	for _, prefix := range rejected {
		rules += fmt.Sprintf(`{"action": "RULE_ACTION_REJECT", "match": {"prefixes": [%q]}}, `, prefix)
	}
	return `"export": {"rules": [` + rules + `{"action": "RULE_ACTION_ACCEPT"}]}`
}

// tableOf returns what one neighbor should hold.
func (m *model) tableOf(neighbor string) map[string]attributes {
	if !m.peersWith(neighbor) {
		return nil
	}
	table := m.table()
	maps.DeleteFunc(table, func(prefix string, _ attributes) bool { return isFiltered(neighbor, prefix) })
	return table
}

func isFiltered(neighbor, prefix string) bool {
	return neighbor == steadyAddress && prefix == hiddenPrefix
}
