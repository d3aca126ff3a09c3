package frrconf_test

import (
	"fmt"
	"log"

	"github.com/novaroute/novaroute/frrconf"
)

func ExampleParse() {
	typed := "router bgp 65001\nneigh 2001:DB8:0::2 remote 65002\nnetwork 192.0.2.7 mask 255.255.255.0\n"
	config, err := frrconf.Parse(frrconf.Version{Major: 8, Minor: 4}, frrconf.Source{Name: "frr.conf", Text: []byte(typed)})
	if err != nil {
		log.Fatal(err)
	}
	for blocks, line := range config.All() {
		fmt.Println(line.Pos, len(blocks), line.Text)
	}
	// Output:
	// frr.conf:1 0 router bgp 65001
	// frr.conf:2 1 neighbor 2001:db8::2 remote-as 65002
	// frr.conf:3 1 address-family ipv4 unicast
	// frr.conf:3 2 network 192.0.2.0/24
}
