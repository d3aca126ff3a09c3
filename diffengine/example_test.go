package diffengine_test

import (
	"fmt"
	"log"

	"github.com/novaroute/novaroute/diffengine"
	"github.com/novaroute/novaroute/frrconf"
)

func ExampleDiff() {
	parse := func(text string) *frrconf.Config {
		config, err := frrconf.Parse(frrconf.Version{Major: 10, Minor: 3}, frrconf.Source{Name: "frr.conf", Text: []byte(text)})
		if err != nil {
			log.Fatal(err)
		}
		return config
	}
	running := parse("router bgp 65001\n neighbor 10.0.0.2 remote-as 65002\n")
	desired := parse("router bgp 65001\n neigh 10.0.0.2 remote-as 65002\n neigh 10.0.0.2 passive\n")

	plan := diffengine.Diff(running, desired)
	fmt.Print(plan)
	fmt.Println(diffengine.Assess(running, desired, plan).Summary())
	// Output:
	// router bgp 65001
	//  neighbor 10.0.0.2 passive
	// exit
	// Impact: 1 session reset.
}
