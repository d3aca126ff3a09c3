package render

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/novaroute/novaroute/frrconf"
	"github.com/novaroute/novaroute/intents"
)

// rawSources returns the owners' raw configs in their order. Each is named as its key is.
// One that would stop the render, or change the AS of an instance, is left out.
func (b *builder) rawSources() (sources []frrconf.Source) {
	byPriority := func(x, y *intents.RawConfig) int { return cmp.Compare(x.Priority, y.Priority) }
	ases := map[string]uint32{}
	for _, in := range b.data.BGP {
		ases[in.VRF] = in.AS
	}
	for _, raw := range slices.SortedStableFunc(slices.Values(b.RawConfigs), byPriority) {
		source := frrconf.Source{Name: raw.Key().String(), Text: []byte(raw.Text)}
		if err := checkRaw(source, ases); err != nil {
			b.hold(raw, Blocked, frrconf.Mask(err.Error()))
		} else {
			sources = append(sources, source)
		}
	}
	return sources
}

// checkRaw adds to ases those of the instances that only this text has.
func checkRaw(source frrconf.Source, ases map[string]uint32) error {
	config, err := frrconf.Parse(frrconf.Version{}, source)
	if err != nil {
		return err
	}
	for _, line := range config.Root().Lines {
		as, vrf, ok := InstanceOf(line.Text)
		if !ok {
			continue
		}
		ases[vrf] = cmp.Or(ases[vrf], as)
		if ases[vrf] != as {
			return fmt.Errorf("%s: that instance has AS %d, not %d", line.Pos, ases[vrf], as)
		}
	}
	return nil
}
